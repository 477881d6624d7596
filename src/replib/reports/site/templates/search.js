// Lists the sections that hold every word of the query, those that are about it first.
// Before them all stands the reference's entry for a name.
{
  const MOST = 40;
  // Case, accents and the kind of dash make no difference, and each character keeps its place.
  const plain = (text) =>
    text.replace(/[^\x00-\x7f]/g, (c) => c.normalize("NFD")[0]).replace(/[-–−]/g, " ").replace(/’/g, "'").toLowerCase();
  const searched = sections.map((s) => ({ ...s, words: plain(s.text), head: plain(s.heading), top: plain(s.page) }));
  const startOfWord = (word) => new RegExp("(?<![a-z0-9])" + word.replace(/[^\w\s]/g, "\\$&"), "g");
  const count = (text, pattern) => (text.match(pattern) ?? []).length;

  function score(section, patterns, phrase) {
    const scores = patterns.map(
      (p) => Math.log1p(count(section.words, p)) + 3 * count(section.head, p) + 1.5 * count(section.top, p),
    );
    return scores.every(Boolean) ? scores.reduce((a, b) => a + b) + 2 * Math.log1p(count(section.words, phrase)) : 0;
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function excerpt(section, patterns) {
    const hit = patterns.map((p) => section.words.matchAll(p).next().value).find(Boolean);
    if (!hit) return element("small", section.text.replace(/^(.{180}).+/, "$1…"));
    const [start, end] = [hit.index, hit.index + hit[0].length];
    const before = section.text.slice(Math.max(0, start - 80), start);
    const after = section.text.slice(end, end + 110).replace(/\s\S*$/, " …");
    const marked = element("mark", section.text.slice(start, end));
    return element("small", start > 80 ? before.replace(/^\S*/, "…") : before, marked, after);
  }

  // The entries that a query such as "fit_iv", "fit.test()" or "--hac-lags" names, the closest first.
  function named(query) {
    const wanted = query.trim().replace(/^(rl|replib)\.|\(.*/g, "");
    const ending = (end, fold) => searched.filter((s) => s.name && [".", " "].some((mark) => fold(mark + s.name).endsWith(fold(mark + end))));
    const tries = [wanted, wanted.replace(/.*\./, "")].flatMap((end) => [ending(end, String), ending(end, (text) => text.toLowerCase())]);
    const isPage = (s) => !s.address.includes("#");
    return (tries.find((found) => found.length) ?? []).sort((a, b) => isPage(b) - isPage(a));
  }

  function link(section, words) {
    return Object.assign(element("a", words), { href: section.address });
  }

  function show(query) {
    const words = plain(query).split(/\s+/).filter(Boolean);
    const [patterns, phrase] = [words.map(startOfWord), startOfWord(words.join(" "))];
    const [entry, ...namesakes] = named(query);
    const others = words.length ? searched.filter((s) => s !== entry && !namesakes.includes(s) && (s.text || !s.name)) : [];
    const scored = others.map((s) => [score(s, patterns, phrase), s]).filter(([points]) => points);
    const found = [entry, ...scored.sort((a, b) => b[0] - a[0]).map(([, section]) => section)].filter(Boolean);
    const items = found.slice(0, MOST).map((section) => {
      const title = [section.page, section.heading].filter(Boolean).join(": ");
      return element("li", link(section, title), excerpt(section, section === entry ? [] : [phrase, ...patterns]));
    });
    if (namesakes.length) items[0].append(element("small", "Also ", ...namesakes.flatMap((s) => [", ", link(s, s.name)]).slice(1)));
    document.getElementById("results").replaceChildren(...items);
    const shown = found.length > MOST ? `, of which the first ${MOST} are shown` : "";
    document.getElementById("found").textContent = words.length ? `Sections found: ${found.length}${shown}.` : "";
  }

  const box = document.getElementById("query");
  box.value = new URLSearchParams(location.search).get("q") ?? "";
  box.addEventListener("input", () => show(box.value));
  show(box.value);
}
