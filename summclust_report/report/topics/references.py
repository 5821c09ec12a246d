"""The works that the report cites, as a reference list and as BibTeX."""

from dataclasses import dataclass

from ...errors import listing
from ..text import Span, Text, rich


@dataclass(frozen=True)
class Work:
    authors: tuple[str, ...]
    year: str
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""
    institution: str = ""  # For a working paper.
    doi: str = ""  # For an article that is cited without its volume.

    def text(self) -> Text:
        names = [" ".join(reversed(author.split(", "))) for author in self.authors[1:]]
        title = self.title.replace("{", "").replace("}", "")
        opening = f"{listing([self.authors[0], *names])} ({self.year}). {title}."
        if self.institution:
            return rich("{opening} Working paper, {where}.", opening=opening, where=self.institution)
        place = f"{self.volume}, {self.pages.replace('--', '–')}" if self.volume else f"(doi:{self.doi})"
        return rich(
            "{opening} {journal} {place}.",
            opening=opening,
            journal=Span(self.journal, "emphasis"),
            place=place,
        )

    def bibtex(self, key: str) -> str:
        fields = {"author": " and ".join(self.authors), "title": self.title, "journal": self.journal}
        fields |= {
            "institution": self.institution,
            "year": self.year[:4],
            "volume": self.volume,
            "pages": self.pages,
            "doi": self.doi,
        }
        fields |= {"type": "Working paper"} if self.institution else {}
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        entry = f"@{'techreport' if self.institution else 'article'}{{{key},\n{lines}}}\n"
        return entry.replace("Ø", r"{\O}").replace("&", r"\&")


_MNW = ("MacKinnon, J. G.", "Nielsen, M. Ø.", "Webb, M. D.")
WORKS = {
    "AndersonRubin1949": Work(
        ("Anderson, T. W.", "Rubin, H."),
        "1949",
        "Estimation of the parameters of a single equation in a complete system of stochastic equations",
        "Annals of Mathematical Statistics",
        "20",
        "46--63",
    ),
    "BellMcCaffrey2002": Work(
        ("Bell, R. M.", "McCaffrey, D. F."),
        "2002",
        "Bias reduction in standard errors for linear regression with multi-stage samples",
        "Survey Methodology",
        "28",
        "169--181",
    ),
    "CameronGelbachMiller2008": Work(
        ("Cameron, A. C.", "Gelbach, J. B.", "Miller, D. L."),
        "2008",
        "Bootstrap-based improvements for inference with clustered errors",
        "Review of Economics and Statistics",
        "90",
        "414--427",
    ),
    "CameronGelbachMiller2011": Work(
        ("Cameron, A. C.", "Gelbach, J. B.", "Miller, D. L."),
        "2011",
        "Robust inference with multiway clustering",
        "Journal of Business & Economic Statistics",
        "29",
        "238--249",
    ),
    "CarterSchnepelSteigerwald2017": Work(
        ("Carter, A. V.", "Schnepel, K. T.", "Steigerwald, D. G."),
        "2017",
        "Asymptotic behavior of a {t} test robust to cluster heterogeneity",
        "Review of Economics and Statistics",
        "99",
        "698--709",
    ),
    "Hansen2022": Work(
        ("Hansen, B. E.",),
        "2022",
        "Jackknife standard errors for clustered regression",
        institution="University of Wisconsin",
    ),
    "Imhof1961": Work(
        ("Imhof, J. P.",),
        "1961",
        "Computing the distribution of quadratic forms in normal variables",
        "Biometrika",
        "48",
        "419--426",
    ),
    "MacKinnonNielsenWebb2023a": Work(
        _MNW,
        "2023a",
        "Leverage, influence, and the jackknife in clustered regression models: {R}eliable inference using "
        "summclust",
        "Stata Journal",
        "23",
        "942--982",
    ),
    "MacKinnonNielsenWebb2023b": Work(
        _MNW,
        "2023b",
        "Fast and reliable jackknife and bootstrap methods for cluster-robust inference",
        "Journal of Applied Econometrics",
        "38",
        "671--694",
    ),
    "MacKinnonNielsenWebb2023c": Work(
        _MNW,
        "2023c",
        "Testing for the appropriate level of clustering in linear regression models",
        "Journal of Econometrics",
        "235",
        "2027--2056",
    ),
    "MacKinnonNielsenWebb2025": Work(
        _MNW,
        "2025",
        "Cluster-robust jackknife and bootstrap inference for logistic regression models",
        "Econometric Reviews",
        doi="10.1080/07474938.2025.2515161",
    ),
    "MacKinnonWebb2020": Work(
        ("MacKinnon, J. G.", "Webb, M. D."),
        "2020",
        "Randomization inference for difference-in-differences with few treated clusters",
        "Journal of Econometrics",
        "218",
        "435--450",
    ),
    "PustejovskyTipton2018": Work(
        ("Pustejovsky, J. E.", "Tipton, E."),
        "2018",
        "Small-sample methods for cluster-robust variance estimation and hypothesis testing in fixed effects models",
        "Journal of Business & Economic Statistics",
        "36",
        "672--683",
    ),
}
