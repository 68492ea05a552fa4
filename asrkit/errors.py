"""The one exception that means "the input is wrong", as opposed to "asrkit is wrong"."""

from os import PathLike


class AsrkitError(Exception):
    """A mistake the user can mend. The command line prints it without a traceback and exits 2."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        path: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause, remedy, path, line)
        self.cause = cause
        self.remedy = remedy
        self.path = path
        self.line = line

    def __str__(self) -> str:
        file = str(self.path or "")
        line = f"line {self.line}" if self.line else ""
        place = ", ".join(filter(None, [file, line]))
        message = f"{place}: {self.cause}" if place else self.cause
        return f"{message}\n{self.remedy}" if self.remedy else message
