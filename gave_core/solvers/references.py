"""The papers that the methods come from. No numerical code is imported here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Paper:
    """A reference. A field that is not known is empty, and `str` gives the citation.

    >>> print(PAPERS["Lemke 1965"].authors, PAPERS["Lemke 1965"].pages)
    ('C. E. Lemke',) 681–689
    """

    authors: tuple[str, ...]
    title: str
    journal: str = ""
    volume: str = ""
    year: int | None = None
    pages: str = ""

    def __str__(self) -> str:
        head = ", ".join(filter(None, (*self.authors, self.title, self.journal)))
        year = f"({self.year})" if self.year else ""
        return " ".join(filter(None, (head, self.volume, year, self.pages)))


PAPERS = {
    "Alcantara 2023": Paper(
        ("J. H. Alcantara", "J.-S. Chen", "M. K. Tam"),
        "Method of alternating projections for the general absolute value equation",
        "J. Fixed Point Theory Appl.",
        "25",
        2023,
        "39",
    ),
    "Bai 2010": Paper(
        ("Z.-Z. Bai",),
        "Modulus-based matrix splitting iteration methods for linear complementarity problems",
        "Numer. Linear Algebra Appl.",
        "17",
        2010,
        "917–933",
    ),
    "Bello Cruz 2016": Paper(
        ("J. Y. Bello Cruz", "O. P. Ferreira", "L. F. Prudente"),
        "On the global convergence of the inexact semi-smooth Newton method for absolute value "
        "equation",
        "Comput. Optim. Appl.",
        "65",
        2016,
        "93–108",
    ),
    "Caccetta 2011": Paper(
        ("L. Caccetta", "B. Qu", "G. Zhou"),
        "A globally and quadratically convergent method for absolute value equations",
        "Comput. Optim. Appl.",
        "48",
        2011,
        "45–58",
    ),
    "Cao 2021": Paper(
        ("Y. Cao", "Q. Shi", "S.-L. Zhu"),
        "A relaxed generalized Newton iteration method for generalized absolute value equations",
        "AIMS Mathematics",
        "6",
        2021,
        "1258–1275",
    ),
    "Chen 2021": Paper(
        ("C. Chen", "D. Yu", "D. Han"),
        "An inexact Douglas-Rachford splitting method for solving absolute value equations",
        year=2021,
    ),
    "Cryer 1971": Paper(
        ("C. W. Cryer",),
        "The solution of a quadratic programming problem using systematic overrelaxation",
        "SIAM J. Control",
        "9",
        1971,
        "385–392",
    ),
    "Edalatpour 2017": Paper(
        ("V. Edalatpour", "D. Hezari", "D. K. Salkuyeh"),
        "A generalization of the Gauss–Seidel iteration method for solving absolute value "
        "equations",
        "Appl. Math. Comput.",
        "293",
        2017,
        "156–167",
    ),
    "Feng 2019": Paper(
        ("J. Feng", "S. Liu"),
        "A new two-step iterative method for solving absolute value equations",
        "J. Inequal. Appl.",
        "2019",
        2019,
        "39",
    ),
    "Haghani 2015": Paper(
        ("F. K. Haghani",),
        "On generalized Traub's method for absolute value equations",
        "J. Optim. Theory Appl.",
        "166",
        2015,
        "619–625",
    ),
    "Iqbal 2015": Paper(
        ("J. Iqbal", "A. Iqbal", "M. Arif"),
        "Levenberg–Marquardt method for solving systems of absolute value equations",
        "J. Comput. Appl. Math.",
        "282",
        2015,
        "134–138",
    ),
    "Ke 2017": Paper(
        ("Y.-F. Ke", "C.-F. Ma"),
        "SOR-like iteration method for solving absolute value equations",
        "Appl. Math. Comput.",
        "311",
        2017,
        "195–202",
    ),
    "Ke 2020": Paper(
        ("Y.-F. Ke",),
        "The new iteration algorithm for absolute value equation",
        "Appl. Math. Lett.",
        "99",
        2020,
        "105990",
    ),
    "Lemke 1965": Paper(
        ("C. E. Lemke",),
        "Bimatrix equilibrium points and mathematical programming",
        "Management Science",
        "11",
        1965,
        "681–689",
    ),
    "Li 2016": Paper(
        ("C.-X. Li",),
        "A modified generalized Newton method for absolute value equations",
        "J. Optim. Theory Appl.",
        "170",
        2016,
        "1055–1059",
    ),
    "Li 2021": Paper(
        ("X. Li", "X.-X. Yin"),
        "A new modified Newton-type iteration methods for solving generalized absolute value "
        "equations",
        "arXiv:2103.09452",
        year=2021,
    ),
    "Mangasarian 2007": Paper(
        ("O. L. Mangasarian",),
        "Absolute value programming",
        "Comput. Optim. Appl.",
        "36",
        2007,
        "43–53",
    ),
    "Mangasarian 2009": Paper(
        ("O. L. Mangasarian",),
        "A generalized Newton method for absolute value equations",
        "Optim. Lett.",
        "3",
        2009,
        "101–108",
    ),
    "Mehrotra 1992": Paper(
        ("S. Mehrotra",),
        "On the implementation of a primal-dual interior point method",
        "SIAM J. Optim.",
        "2",
        1992,
        "575–601",
    ),
    "Rohn 2009": Paper(
        ("J. Rohn",),
        "An algorithm for solving the absolute value equation",
        "Electron. J. Linear Algebra",
        "18",
        2009,
        "589–599",
    ),
    "Rohn 2014": Paper(
        ("J. Rohn", "V. Hooshyarbakhsh", "R. Farhadsefat"),
        "An iterative method for solving absolute value equations and sufficient conditions for "
        "unique solvability",
        "Optim. Lett.",
        "8",
        2014,
        "35–44",
    ),
    "Salkuyeh 2014": Paper(
        ("D. K. Salkuyeh",),
        "The Picard–HSS iteration method for absolute value equations",
        "Optim. Lett.",
        "8",
        2014,
        "2191–2202",
    ),
    "Walker 2011": Paper(
        ("H. F. Walker", "P. Ni"),
        "Anderson acceleration for fixed-point iterations",
        "SIAM J. Numer. Anal.",
        "49",
        2011,
        "1715–1735",
    ),
    "Wang 2019": Paper(
        ("A. Wang", "Y. Cao", "J.-X. Chen"),
        "Modified Newton-type iteration methods for generalized absolute value equations",
        "J. Optim. Theory Appl.",
        "181",
        2019,
        "216–230",
    ),
    "Wu, Han, Li": Paper(
        ("S. Wu", "D. Han", "C. Li"),
        "A class of maximum-based iteration methods for the generalized absolute value equation",
    ),
    "Xie, Qi, Han": Paper(
        ("J. Xie", "H.-D. Qi", "D. Han"),
        "Randomized iterative methods for generalized absolute value equations: Solvability and "
        "error bounds",
        "arXiv:2405.04091",
    ),
    "Yang 2022": Paper(
        ("S. Yang",),
        "A modified Barzilai–Borwein method for absolute value equations, as MATLAB code",
        "GitHub repository Mikevoven/AVE_algorithms",
        year=2022,
    ),
    "Yu 2022": Paper(
        ("D. Yu", "C. Chen", "D. Han"),
        "An inexact framework of the Newton-based matrix splitting iterative method for the "
        "generalized absolute value equation",
        year=2022,
    ),
    "Yu 2024": Paper(
        ("D. Yu", "Y. Zhang", "Y. Yuan"),
        "An inexact relaxed generalized Newton iterative method for solving generalized absolute "
        "value equations",
        year=2024,
    ),
    "Zhou 2021": Paper(
        ("H.-Y. Zhou", "S.-L. Wu", "C.-X. Li"),
        "Newton-based matrix splitting method for generalized absolute value equation",
        "J. Comput. Appl. Math.",
        "394",
        2021,
        "113578",
    ),
    "Zhu 2018": Paper(
        ("M.-Z. Zhu", "Y.-E. Qi"),
        "The nonlinear HSS-like iterative method for absolute value equations",
        "IAENG Int. J. Appl. Math.",
        "48",
        2018,
    ),
    "gave-core": Paper((), "This project, described in docs/solving.md"),
}
