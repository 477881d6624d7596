"""A figure in a notebook, with its caption and a description for those who cannot see it."""

CAPTION_KEY = "replib-caption"


def show_figure(number: int, caption: str, *, alt: str) -> None:
    """Show the current figure in a notebook with its caption, and close it, in place of ``plt.show()``.

    Parameters
    ----------
    number
        The caption opens with "Figure" and this number.
    caption
        Markdown that says how to read the figure.
    alt
        Plain text that says what it shows, for those who cannot see it.
    """
    import matplotlib.pyplot as plt
    from IPython.display import Markdown, display

    figure = plt.gcf()
    display(figure, metadata={"image/png": {"alt": " ".join(alt.split())}})
    plt.close(figure)
    display(Markdown(f"**Figure {number}.** {' '.join(caption.split())}"), metadata={CAPTION_KEY: number})
