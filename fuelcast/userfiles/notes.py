"""What the reader tells the user beside the table."""


class Notes(list[str]):
    """How the table was read, and apart from that, what the user should check."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def no_effect(self, flag: str, reason: str) -> None:
        self.warn(f"{flag} has no effect: {reason}.")
