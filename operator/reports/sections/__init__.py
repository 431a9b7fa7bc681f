"""The sections of a report, one in each file.

A file has `ORDER`, its place on the page, and `section(contents)`, which gives a `Section`, or
None where the contents hold nothing for it. It needs no registration. One that raises is named on
the page and in a warning, and the rest is written.

`Contents` holds the run, model, scores and findings. The parts of a page are in `page`; `plots`
and `scalp` draw, and `contrasts` computes. None of this is public. A whole section:

    ORDER = 55

    def section(contents: Contents) -> Section | None:
        if (run := contents.run) is None:
            return None
        sizes = run.data[run.eeg].std(axis=1)
        heads = scalp_maps(sizes[None], run.eeg_names, ["whole run"], "µV", signed=False)
        return heads and Section("Amplitude", [plots.plot(heads, "Standard deviation.")])
"""
