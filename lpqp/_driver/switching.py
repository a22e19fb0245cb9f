"""Method switching: judges, at each pause in pivoting, whether PDHG or the interior-point method would finish
sooner. It goes by counted work, never by the clock, so a solve on one thread repeats.
"""

from collections import deque
from dataclasses import dataclass
from math import inf

from lpqp._driver.context import Context
from lpqp._driver.head_start import HeadStart
from lpqp._driver.machine import team_size
from lpqp._driver.stage import Claim, Failed, Ready, Stage
from lpqp._driver.stages.crossover import Crossover, push_work
from lpqp._driver.stages.ipm import Ipm, Ordering, predicted_work
from lpqp._driver.stages.pdhg import PdhgFinish, PdhgStart
from lpqp._driver.stages.simplex import SHIFTED_DUAL, Pivoting, SimplexMethod
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.pdhg import PDHG
from lpqp._ext.simplex import Simplex
from lpqp._model.result import Status

# These four are in work for each nonzero, row and column of A.
FIRST_FORECAST = 50
WORTH_A_TRY = 900  # the least budget for PDHG
WORTH_AN_ORDERING = 2000  # less than this is spent without a look at the interior-point method
TYPICAL_IPM = 2000  # until an ordering tells better
WORTH_A_THREAD = 10_000  # nonzeros, rows and columns
PAUSE_SPACING = 1.3
READINGS_KEPT = 5  # they span two thirds of the work; the first violations go far faster than the rest
MOST_PIVOTS_PER_VIOLATION = 10
AFTER_LINEAR_START = 2  # the work of a QP's own pivots, in times that of its linear part
# The forecast runs low for tall bases, which have yet to fill, while PDHG's steps stay as cheap and as few.
# After a pivot for each row, they have filled.
ROWS_PER_MARKUP = 1000
GREATEST_MARKUP = 20
TRUSTED_REACH = 5  # times the work done; no budget rests on a longer forecast
IPM_REACH = 7  # and pivoting is not given up on a longer one
STALLED = 0.75  # of the most violations seen: while more remain, that longest forecast is taken
IPM_DISCOUNT = 0.35  # a unit of its work takes less time than one of pivoting, whose forecast runs low
HEDGE = 2  # a head start takes steps once the forecast is within this factor of a switch
PDHG_SHARE = 0.4  # of the interior-point method's work, as the finish from a rough point costs more
DEAR_CROSSOVER = 2  # times PDHG's work so far: a crossover that takes more shows that pivots are dear
CONVERGENCE = 25  # the same, for what PDHG may then spend to spare them


@dataclass(slots=True)
class _Reading:
    work: float
    pivots: int
    violations: int


class Switcher:
    def __init__(self, context: Context) -> None:
        self._context, self._monitor = context, context.monitor
        self._size = sum(context.model.A.shape) + context.model.A.nnz
        # For the next try of PDHG. With no objective, its point would lie amid the widest of faces.
        self._least_budget = WORTH_A_TRY * self._size if context.model.c.any() else inf
        self._ipm_work = 0.0  # until it is known; infinite if its factors do not fit in memory
        self._path: InteriorPoint | None = None
        self._rough: PDHG | None = None  # its point waits for the cost of the interior-point method
        self._is_near_optimal = False
        self._head_start: HeadStart | None = None
        if self._size >= WORTH_A_THREAD and team_size(context.options.threads) > 1:
            self._head_start = context.head_start = HeadStart(context)
        self.start_forecast()

    def start_forecast(self) -> None:
        """For pivoting from a new start, about which the earlier readings say nothing."""
        self.next_pause = self._earlier_work = self._monitor.work
        self._recent: deque[_Reading] = deque(maxlen=READINGS_KEPT)
        self._closing = inf  # the work left, if violations go on falling as between the last two pauses
        self._most_violations, self._estimate, self._work_left, self._done = 0, 0.0, 0.0, 0.0

    def has_rival(self, paused: Pivoting) -> bool:
        """It takes the lesser of two estimates in a row, as one alone may be a spike."""
        earlier = self._estimate
        self._done = self._monitor.work - self._earlier_work
        self._estimate = self._done if self._is_near_optimal else self._extrapolate(paused)
        self._work_left = min(earlier, self._estimate)
        if self._context.model.Q is not None and isinstance(paused.engine, Simplex):
            self._work_left += AFTER_LINEAR_START * (self._done + self._work_left)
        self.next_pause = self._earlier_work + max(PAUSE_SPACING * self._done, FIRST_FORECAST * self._size)
        self._look_at_head_start()
        return self._suits_pdhg(paused) or self._suits_ipm()

    def after_pdhg(self, paused: Pivoting, outcome: object) -> Stage:
        self._rough = outcome.product if isinstance(outcome, Ready) else None
        self._least_budget = outcome.needed_work if isinstance(outcome, Failed) else inf
        return self.choose(paused)

    def after_ordering(self, paused: Pivoting, path: InteriorPoint | None) -> Stage:
        self._path, self._ipm_work = path, inf if path is None else predicted_work(path)
        return self.choose(paused)

    def choose(self, paused: Pivoting) -> Stage:
        """PDHG, an ordering, the interior-point method, or the paused stage again."""
        self._look_at_head_start()
        if self._rough is not None:
            return self._take_up(paused, self._rough)
        if self._suits_ipm() and self._path is None:  # first, as a cheap path leaves PDHG no budget
            return Ordering(self, paused)
        if self._suits_pdhg(paused):
            return PdhgStart(self, paused, self._pdhg_budget())
        return self._follow_path(paused) if self._suits_ipm() else paused

    def cross_over(self, engine: Simplex, method: PDHG, may_go_on: bool = False) -> Crossover:
        """From PDHG's point. Near an optimum, violations are many but quick to go."""
        point, self._path, self._is_near_optimal = method.crossover(), None, True
        note = " PDHG led to its starting basis."
        finish = SimplexMethod(SHIFTED_DUAL, "auto", engine=engine, switcher=self, note=note)
        stage = Crossover(point, finish, Claim(Status.IMPRECISE, "dual", method.x(), method.y()))
        if may_go_on and point.is_rough:
            stage.work_limit = self._monitor.work + DEAR_CROSSOVER * method.work
            stage.if_paused = PdhgFinish(self, engine, method, CONVERGENCE * method.work)
        return stage

    def pdhg_ceiling(self) -> float:
        """The most that PDHG may spend. A head start can lower it meanwhile."""
        self._look_at_head_start()
        return PDHG_SHARE * self._ipm_work or TYPICAL_IPM * self._size

    def _look_at_head_start(self) -> None:
        """Its team gets no credit: a late switch loses only the team's help, and a wrong one far more."""
        if (ahead := self._head_start) is None:
            return
        ahead.allow(max(HEDGE * min(self._forecast()), TYPICAL_IPM * self._size) / IPM_DISCOUNT)
        if (path := ahead.path) is not None:
            self._path, self._ipm_work = path, ahead.share_left * predicted_work(path) + 1
        elif ahead.has_failed:
            self._path, self._ipm_work = None, inf

    def _end_head_start(self, at_once: bool) -> None:
        if self._head_start is not None:
            self._head_start.end(at_once)
            self._head_start = self._context.head_start = None

    def _take_up(self, paused: Pivoting, method: PDHG) -> Stage:
        """On a wide optimal face the pushes cost more than the interior-point method, which can narrow it."""
        pushes = push_work(self._context.model, method.n_inside - self._context.model.A.shape[0])
        if not self._ipm_work and pushes > TYPICAL_IPM * self._size:
            return Ordering(self, paused, self._head_start)
        self._rough = None
        if self._path is not None and pushes > self._ipm_work:
            return self._follow_path(paused)
        self._end_head_start(at_once=True)
        return self.cross_over(paused.abandon(), method, may_go_on=True)

    def _follow_path(self, paused: Pivoting) -> Stage:
        path, self._path = self._path, None
        assert path is not None
        paused.abandon()
        self._end_head_start(at_once=False)
        return Ipm(self._context.options.crossover, path, optional=True)

    def _suits_pdhg(self, paused: Pivoting) -> bool:
        return isinstance(paused, SimplexMethod) and self._pdhg_budget() >= self._least_budget

    def _forecast(self) -> tuple[float, float]:
        """The work that pivoting has left, and the most of it that is believed."""
        reach = IPM_REACH * self._done
        has_stalled = self._recent and self._recent[-1].violations > STALLED * self._most_violations
        return max(self._work_left, reach) if has_stalled else self._work_left, reach

    def _suits_ipm(self) -> bool:
        work_left, reach = self._forecast()
        is_dearer = min(work_left, reach) >= IPM_DISCOUNT * self._ipm_work
        if self._head_start is not None:  # it goes on meanwhile, so a wait for pivoting to end costs little
            return is_dearer and self._path is not None and self._closing >= IPM_DISCOUNT * self._ipm_work
        return is_dearer and work_left >= WORTH_AN_ORDERING * self._size

    def _pdhg_budget(self) -> float:
        m = self._context.model.A.shape[0]
        markup = min(m / ROWS_PER_MARKUP, GREATEST_MARKUP if self._monitor.iterations < m else 1)
        return min(markup * min(self._work_left, TRUSTED_REACH * self._done), self.pdhg_ceiling())

    def _extrapolate(self, paused: Pivoting) -> float:
        """The latest cost of a pivot, times the pivots that the violations need at their recent rate."""
        now = _Reading(self._done, self._monitor.iterations, paused.engine.progress()[1])
        self._recent.append(now)
        self._most_violations = max(self._most_violations, now.violations)
        if len(self._recent) == 1:
            return 0.0
        last, peak = self._recent[-2], max(self._recent, key=lambda reading: reading.violations)
        fall = last.violations - now.violations
        self._closing = now.violations * (now.work - last.work) / fall if fall > 0 else inf
        removed = peak.violations - now.violations
        pivots_each = (now.pivots - peak.pivots) / removed if removed else inf
        pivots = now.violations * min(max(pivots_each, 1), MOST_PIVOTS_PER_VIOLATION)
        cost = (now.work - last.work) / max(now.pivots - last.pivots, 1)
        return max(pivots * cost, now.work)  # in a primal method or a stall, violations say nothing
