"""The API reference: a page for each public function, class and command, from its own description."""
