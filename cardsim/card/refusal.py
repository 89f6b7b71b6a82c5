"""How a handler ends a command early. One place turns it into an answer."""


class Refusal(Exception):
    def __init__(self, sw: int) -> None:
        super().__init__(sw)
        self.sw = sw
