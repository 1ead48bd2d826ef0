"""Judging the cells of a fitted row: estimates, standard errors and statistics."""

from collections.abc import Mapping
from functools import cached_property
from math import nan

import numpy as np

from reference import scoring
from reference.parity import R_STEP
from reproductions.engine import criteria
from reproductions.engine.information import Information, differenced_outcome, errors
from reproductions.engine.paper import LIKELIHOODS
from reproductions.engine.printed import Span, span_of
from reproductions.engine.rows import RowCheck
from reproductions.engine.slips import mended
from reproductions.engine.verdicts import Cell, Evidence, Outcome, decide

_TWINS = {"w_star": "w2", "a_star": "a2", "w2": "w_star", "a2": "a_star"}
# Rounding error jumps about, so its range takes more points to see than a smooth function's.
NOISY_SPREAD = 512


class RowJudge:
    """`others` are the table's other rows, and `size` the n that the table implies, if another."""

    def __init__(self, check: RowCheck, others: list[RowCheck], size: int | None) -> None:
        self.as_printed, self.others, self.size = check, others, size
        # The other cells are judged against the estimates that the authors must have had.
        self.check = mended(check) or check
        self.information = Information(self.check)
        self.statistics = {
            column: name
            for column in check.printed
            if (name := check.application.statistic(check.label, column))
        }

    def cell(self, table: str, column: str, r: Mapping[str, float]) -> Cell:
        check, printed = self.as_printed, self.as_printed.printed[column]
        if column in self.statistics:
            evidence, at_printed = (
                self._statistic(column),
                check.at_printed.get(self.statistics[column], nan),
            )
        elif column in check.notation.symbols:
            evidence, at_printed = self._estimate(column), printed.value if printed.legible else nan
        else:
            evidence, at_printed = self._error(column)
        outcome = decide(printed, evidence)
        if (intended := self.check.printed[column]) != printed:
            outcome = Outcome(
                "erratum",
                "one-digit-slip",
                f"should read {intended.text}, from which the row's other cells follow",
            )
        elif (
            outcome.verdict in ("erratum", "unexplained", "superseded")
            and self._original
            and self._repeats(column)
        ):
            outcome = Outcome("erratum", "repeated-row", f"as in row {self._original.label}")
        value_in_r = r.get(self.statistics.get(column, column), nan)
        return Cell(
            table,
            check.label,
            column,
            printed.text,
            outcome.verdict,
            outcome.finding,
            at_printed,
            evidence.refit,
            value_in_r,
            outcome.note,
        )

    @cached_property
    def standing(self) -> Outcome:
        check = self.check
        if check.at_optimum:
            return Outcome("consistent")
        edge = ", at the edge of the search region" * (check.fit.status == "boundary")
        return Outcome(
            "superseded",
            "optimum-not-reached",
            f"the refit's log-likelihood is higher by {check.shortfall:.4g} or more{edge}",
        )

    def _evidence(self, refit: float, span: Span | None, otherwise: Outcome) -> Evidence:
        if self.check.estimates == "illegible":
            otherwise = Outcome("illegible", "damaged-copy", "the row's estimates cannot be read")
        return Evidence(refit, span, self.standing, otherwise=otherwise)

    def _estimate(self, symbol: str) -> Evidence:
        check, cell = self.check, self.check.printed[symbol]
        own = cell.span if cell.legible else None
        if symbol in check.unidentified:
            note = f"only {', '.join(check.fit.flat)} is identified"
            return Evidence(
                nan,
                own,
                Outcome("consistent", "unidentified", note) if check.at_optimum else self.standing,
            )
        refit = float(check.refit_values[check.notation.symbols.index(symbol)])
        if check.estimates == "impossible" or self._estimates_misprinted:
            outcome = Outcome(
                "erratum", "does-not-follow", "the row's statistics do not come from this value"
            )
            return Evidence(refit, None, Outcome("consistent"), otherwise=outcome)
        return self._evidence(
            refit, own if check.values is not None else None, Outcome("unexplained")
        )

    @cached_property
    def _estimates_misprinted(self) -> bool:
        """Whether the statistics are the optimum's, although the printed estimates do not give them."""
        check = self.check
        cells = [
            (check.printed[column], name)
            for column, name in self.statistics.items()
            if check.printed[column].legible
        ]
        at_refit = sum(cell.holds(check.refit[name]) for cell, name in cells)
        at_printed = sum(cell.meets(check.spans.get(name)) for cell, name in cells)
        return check.values is not None and at_refit > max(at_printed, len(cells) / 2)

    def _error(self, column: str) -> tuple[Evidence, float]:
        check, information = self.check, self.information
        j = check.notation.symbols.index(column[3:-1])
        if column[3:-1] in check.unidentified:
            outcome = Outcome("erratum", "unidentified", "the information matrix is singular")
            return Evidence(nan, None, self.standing, otherwise=outcome), nan
        over_cloud = errors(information.over_cloud)[:, j]
        evidence = self._evidence(
            float(errors(information.at_refit)[j]), span_of(over_cloud), Outcome("unexplained")
        )
        outcome = differenced_outcome(check.printed[column], evidence)
        if self._noise > scoring.NOISE and outcome.verdict == "erratum":
            outcome = Outcome("erratum", "rounding-error", "differences of plain doubles give {}")
        if self._noise > R_STEP**2:
            # Then the noise has a curvature above 1, and differencing it can give anything.
            note = "second differences of plain doubles are noise here"
            evidence.rivals.append((lambda: (0, np.inf), outcome._replace(note=note)))
        evidence.rivals.append((lambda: span_of(errors(information.differenced)[:, j]), outcome))
        at_printed = (
            over_cloud
            if check is self.as_printed
            else errors(Information(self.as_printed).over_cloud)[:, j]
        )
        return evidence, float(at_printed[0]) if check.values is not None else nan

    def _statistic(self, column: str) -> Evidence:
        check, name = self.check, self.statistics[column]
        otherwise = (
            Outcome("erratum", "does-not-follow") if self._confirmed else Outcome("unexplained")
        )
        evidence = self._evidence(check.refit[name], check.spans.get(name), otherwise)
        if self._estimates_misprinted:
            evidence.span, evidence.standing = None, Outcome("consistent")
        rivals = evidence.rivals
        nll = check.spans.get("nll")
        if name in LIKELIHOODS and nll and (k := criteria.other_count(check, nll)) is not None:
            # Counting only what can be identified is right.
            outcome = (
                self.standing
                if k == check.fit.n_params
                else Outcome(
                    "erratum", "other-parameter-count", f"implies {k} parameters, not {check.k}"
                )
            )
            rivals.append((lambda: check.from_nll(name, nll, k), outcome))
        if self.size:
            outcome = Outcome(
                "erratum",
                "other-sample-size",
                f"the table implies n = {self.size}, not {len(check.data)}",
            )
            if name in LIKELIHOODS:
                rivals.append(
                    (lambda: check.from_nll(name, nll, n=self.size) if nll else None, outcome)
                )
            if not self._any_agrees:
                # Then nothing in the row belongs to these data.
                rivals.append((lambda: (-np.inf, np.inf), outcome))
        if name in _TWINS:
            kind = "plain" if name.endswith("star") else "corrected"
            rivals.append(
                (
                    lambda: check.spans.get(_TWINS[name]),
                    Outcome("erratum", "plain-against-corrected", f"the {kind} statistic is {{}}"),
                )
            )
        rivals.append(
            (
                lambda: self._doubles.get(name),
                Outcome("erratum", "rounding-error", "plain doubles can give {}"),
            )
        )
        return evidence

    @cached_property
    def _any_agrees(self) -> bool:
        check = self.check
        return any(
            cell.holds(check.refit[name])
            or cell.meets(check.spans.get(name))
            or cell.meets(self._doubles.get(name))
            for column, name in self.statistics.items()
            if (cell := check.printed[column]).legible
        )

    @property
    def _confirmed(self) -> bool:
        """Whether the row's own cells show that we read its model and data as the authors did."""
        check = self.check
        return check.cloud is not None and (
            self._any_agrees or (check.values is not None and check.at_optimum)
        )

    @cached_property
    def _doubles(self) -> dict[str, Span | None]:
        """Each statistic's exact range, widened by the largest error that plain doubles make in it."""
        check = self.check
        if self._noise <= scoring.NOISE:
            return {}
        params = check.notation.to_params(check.spread(NOISY_SPREAD))
        runs = [
            scoring.in_plain_doubles(check.notation.model, params, check.data, check.k, nudge)
            for nudge in (-1, 0, 1)
        ]
        exact = scoring.accurate(check.notation.model, params, check.data, check.k)
        with np.errstate(invalid="ignore"):
            strays = {
                name: span_of(np.abs([run[name] - exact[name] for run in runs])) for name in exact
            }
        return {
            name: span_of([exact[name] - far[1], exact[name] + far[1]])
            for name, far in strays.items()
            if far
        }

    @cached_property
    def _noise(self) -> float:
        check = self.check
        if check.values is None:
            return 0.0
        params = check.notation.to_params(check.spread(16))
        return scoring.rounding_noise(check.notation.model, params, check.data)

    @cached_property
    def _original(self) -> RowCheck | None:
        """Another model's row that this one copies: the likelihood is the same, and is only its."""
        check, claimed = self.check, self.check.claimed_nll()

        def fits(row: RowCheck) -> bool:
            span = row.spans.get("nll") or (row.refit["nll"],) * 2
            return claimed is not None and span[0] <= claimed[1] and claimed[0] <= span[1]

        twins = (
            each
            for each in self.others
            if each.notation.model != check.notation.model and each.claimed_nll() == claimed
        )
        return None if fits(check) else next(filter(fits, twins), None)

    def _repeats(self, column: str) -> bool:
        return (
            self._original is not None
            and self._original.printed.get(column) == self.check.printed[column]
        )
