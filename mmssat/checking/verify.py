"""Rechecking a stored result, and its proof."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mmssat.checking.audit import Audit
from mmssat.checking.definitions import Fault
from mmssat.checking.proofs import Proof, check_claim, opened
from mmssat.checking.review import OTHER_INSTANCE, review
from mmssat.instance import Instance
from mmssat.results import Result
from mmssat.runtime.files import PathLike


@dataclass(frozen=True, kw_only=True)
class Verification(Result):
    """From `verify`: `verified` or `failed`. It is never unknown, so it has a truth value.

    `checked` claims follow from the definitions or from a proof; `trusted` ones rest on the
    result's method.
    """

    task = "verify"
    checked: tuple[str, ...]
    trusted: tuple[str, ...]
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether no claim was refuted."""
        return not self.faults

    def __bool__(self) -> bool:  # type: ignore[override]
        return self.ok


def verify(
    instance: Instance, result: Result | Mapping[str, Any], proof: Proof | PathLike | None = None
) -> Verification:
    """Recheck a result, or its `to_dict()`, from the definitions and without any solver.

    `proof` is what `prove` returned, or the folder it was saved in.

    >>> import mmssat
    >>> instance = mmssat.Instance("path", {"Ann": [1, 1, 2], "Ben": [3, 0, 3]})
    >>> verify(instance, mmssat.decide(instance)).ok
    True
    """
    started = time.monotonic()
    audit = review(instance, result)
    is_wrong = bool(audit.faults)
    if proof is not None and not is_wrong:
        _check_proof(audit, proof)
    if audit.faults == [OTHER_INSTANCE]:
        reason = f"{OTHER_INSTANCE.capitalize()}."
    elif is_wrong:
        reason = f"The result is wrong for this instance: {audit.faults[0]}."
    elif audit.faults:
        reason = f"The proof does not hold: {audit.faults[0]}."
    elif audit.trusted:
        shown = "a witness can show" if proof is None else "a witness or the proof shows"
        reason = f"Every claim that {shown} holds; the others rest on the method."
    else:
        reason = (
            f"Every claim follows from the definitions{'' if proof is None else ' and the proof'}."
        )
    return Verification(
        status="failed" if audit.faults else "verified",
        method="definitions",
        reason=reason,
        seconds=time.monotonic() - started,
        checked=tuple(audit.checked),
        trusted=tuple(claim.text for claim in audit.trusted),
        faults=tuple(audit.faults),
    )


def _check_proof(audit: Audit, proof: Proof | PathLike) -> None:
    """Move the claims that it proves from `trusted` to `checked`."""
    stored = opened(proof)
    if stored.fingerprint != audit.instance.fingerprint:
        audit.faults.append("it is for another instance")
        return
    claims, audit.trusted = audit.trusted, []
    for claim in claims:
        try:
            if check_claim(audit.instance, claim, stored):
                audit.checked.append(f"{claim.text}, by the proof {claim.name}.drat")
                continue
        except Fault as fault:
            audit.faults.append(f"the proof that {claim.text}: {fault}")
        audit.trusted.append(claim)
