"""A group whose elements are something other than coordinates."""

from statehsp import AbelianGroup, StateHSPError


class Subsets(AbelianGroup):
    """The sets of sites, under symmetric difference."""

    def __init__(self, sites):
        super().__init__([2] * sites)
        self.sites = range(sites)

    @property
    def name(self):
        return f"subsets:{len(self.sites)}"

    def encode(self, element):
        if not isinstance(element, list | tuple) or not all(s in self.sites for s in element):
            raise StateHSPError(f"{element!r} is not in {self.name}; list some sites, as in [0, 2]")
        return tuple(int(site in element) for site in self.sites)

    def decode(self, coordinates):
        return [site for site in self.sites if coordinates[site]]


def parse(text):
    """Return the group for the text after ``subsets:``."""
    return Subsets(int(text))
