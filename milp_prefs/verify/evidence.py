"""What the claims of a run rest on."""

import logging
from dataclasses import dataclass

from milp_prefs.status import Status


@dataclass
class Evidence:
    """All methods of a run share one."""

    doubt: str | None = None
    """If some claim rests only on two floating-point solves that agree: why their word is no proof."""
    is_quiet: bool = False
    """Whether the claims are not those of the answer, so that the user needs no warning."""
    remark: str = ""
    """How the model was read, if that needs saying."""

    def note_confirmed(self, doubt: str) -> None:
        if self.doubt is None:
            self.doubt = doubt
            if not self.is_quiet:
                logging.getLogger("milp_prefs").warning("The answer will be %s.", self._caveat)

    def proof(self, status: Status) -> str | None:
        """The `proof` of a result."""
        return "confirmed" if self.doubt else "full" if status.is_claim else None

    def qualified(self, status: Status, message: str) -> str:
        """The message of a result, with no claim to a proof that the run does not have."""
        if self.doubt:
            subject = "this is" if status.is_claim else "what was settled until then is"
            message = f"{message.replace('proven ', '')}; {subject} {self._caveat}"
        return f"{message}; {self.remark}" if self.remark else message

    @property
    def _caveat(self) -> str:
        return f"confirmed by two floating-point solves with different settings, which is no proof, as {self.doubt}"
