"""The paper, and the version of it that was read."""

from matchproof.theorems.claims import Paper, Remark

PAPER = Paper(
    "yu-zhang",
    "Yu and Zhang",
    2021,
    "Efficient and fair trading algorithms in market design environments",
    "working paper dated 1 June 2021",
    unchecked=(
        Remark(
            "Section 10, individually rational PS (Yılmaz 2010)",
            "The text gives the idea in two sentences, and does not say which group is set apart, or how it "
            "then eats. That paper was not read, so what is said of this mechanism is not checked.",
        ),
        Remark(
            "Section 10, controlled consuming (Athanassoglou and Sethuraman 2011)",
            "The text names the algorithm and its properties, and does not define it. That paper was not read.",
        ),
        Remark(
            "Section 9 and footnote 16, FDAT (Kesten and Ünver 2015)",
            "The text defines its first stage and its graph, which are checked under yu-zhang.fda and "
            "yu-zhang.cycle-characterisation. It does not define the flow problems of its second stage, or "
            "give the example on which the two mechanisms differ.",
        ),
        Remark(
            "Footnote 13", "The equivalence of ETA and YRMH-IGYT in large markets is cited, and not stated exactly."
        ),
    ),
)
