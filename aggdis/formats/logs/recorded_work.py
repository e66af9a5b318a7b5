"""The work orders of event records, as jobs on a model's parts, failures, and results."""

import numpy as np

from aggdis.dbn.action import job_codes, job_name
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.inspected import is_pass_or_fail
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.recording import NOT_NEW, mending_jobs
from aggdis.formats.events.named_jobs import INSPECTION, NamedJob
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import WHOLE_ASSET, Events
from aggdis.formats.grades import verdict_of
from aggdis.formats.logs.history_columns import component_names
from aggdis.formats.logs.retests import renewals_shown_by, retests
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, shown
from aggdis.support.names import Names
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats, Ints

_NO_PART = -1


class RecordedWork:
    """What the files of work say.

    Attributes:
        jobs, times: the planned replacements, kinds of work and inspections, and when each was.
        failures: of any part, evident or not.
        repairs: the job that put each failure right, where no order names one.
        results, result_times: the readings of the inspections, in the order of time.
        installations: when the parts that are only ever patched were put in, before the records.
        new_in: [asset], as `histories_from` takes it.
    """

    def __init__(self, network: Network, timed: PeriodRecords) -> None:
        self._network, self._timed, self._records = network, timed, timed.records
        self._names = component_names(network)
        self._keeps_age = np.array([chain.keeps_age for chain in network.components])
        self.notes: list[str] = []
        part_of = self._match_parts()
        self.failures, failure_times = self._entries(self._records.failures, part_of, FAILED)
        named, named_times = self._named()
        planned, planned_times = self._planned(part_of, named)
        self.jobs = Entries.joined(planned, named)
        self.times = np.concatenate([planned_times, named_times])
        self.repairs = self._repairs(named)
        self._add_failures_as_results(failure_times)
        self._leave_out_retests(failure_times)

        self.installations = self._installations()

        new_at = self._records.new_at
        is_known = ~np.isnan(new_at)
        self.new_in = np.full(len(new_at), NOT_NEW)
        self.new_in[is_known] = timed.calendar.period_of(new_at[is_known])

    @property
    def has_times_of_day(self) -> bool:
        """Whether any job has one, so that it can be told from an earlier hour of that day."""
        return self._records.replacements.has_times_of_day or bool((self.times % DAY > 0).any())

    def _installations(self) -> Entries:
        """A part that no failure renews is as old as its asset, however late the records begin."""
        records, network = self._records, self._network
        older = np.flatnonzero(records.installed < records.since)
        # It was new at the end of the period before, and ages from its own.
        periods = self._timed.calendar.period_of(records.installed[older]) - 1
        patched = np.flatnonzero(~network.replaceable | self._keeps_age).tolist()
        return Entries.joined(*(Entries.of(periods, older, part, REPLACE) for part in patched))

    def _entries(self, events: Events, subject: Ints, value: Ints | int) -> tuple[Entries, Floats]:
        """Those whose label has a `subject`, with its `value`; and their times."""
        events = events[subject[events.label] != _NO_PART]
        values = np.broadcast_to(value, subject.shape)[events.label]
        periods = self._timed.calendar.period_of(events.time)
        return Entries.of(periods, events.asset, subject[events.label], values), events.time

    def _match_parts(self) -> Ints:
        """[part of the records]: its index in the model."""
        records = self._records
        found = np.array([self._part_named(name) for name in records.parts], dtype=np.intp)
        strange = [records.parts[label] for label in np.flatnonzero(found == _NO_PART)]
        if strange and len(strange) == len(found):
            raise InputError(
                f"{records.name}: its parts {shown(strange)} are none of the model's, "
                f"{shown(self._names.names)}; see --column part=NAME"
            )
        if strange:
            self.notes.append(warning("past.parts_not_in_model", parts=strange))
        return found

    def _part_named(self, name: str) -> int:
        """With no name it is the whole asset, or the model's only part."""
        index = self._names.get(name or WHOLE_ASSET)
        if index is not None:
            return index
        if name:
            return _NO_PART
        if len(self._names.names) > 1:
            raise InputError(
                f"{self._records.name}: which column names the part? Say so with --column part=NAME"
            )
        return 0

    def _planned(self, part_of: Ints, named: Entries) -> tuple[Entries, Floats]:
        """The planned orders that name no job: replacements, where the part can be replaced."""
        timed = self._timed
        jobs, times = self._entries(self._orders(part_of), part_of, REPLACE)
        in_view = jobs.period >= timed.first[jobs.asset]
        # An earlier failure stands among these, though other work may have mended it.
        is_mended = ~in_view & jobs.among(self._mending(named))
        jobs.value[is_mended & ~np.isin(jobs.subject, list(self._network.restorations))] = 0
        for index in np.flatnonzero(~self._network.replaceable).tolist():
            part, own = self._network.model.components[index], jobs.subject == index
            # An earlier row may be a failure, or the installation, which `new_in` gives.
            taken = in_view[own] & (len(part.work) == 1)
            jobs.value[own] = np.where(taken, FIRST_KIND, 0)
            rows = int(in_view[own].sum())
            if taken.any():
                work = part.work[0].name
                self.notes.append(note("past.only_work", part=part.name, work=work, rows=rows))
            elif rows:
                self.notes.append(warning("past.not_replaceable", part=part.name, rows=rows))
        return jobs.only(jobs.value > 0), times[jobs.value > 0]

    def _orders(self, part_of: Ints) -> Events:
        """The orders that made a part new, beyond the failures in view.

        If a failure renews the part, these include earlier failures, and none from a failure's
        period. If the part keeps its age, they are the planned ones, whenever those were.
        """
        timed, records = self._timed, self._records
        orders = Events(timed.replaced_at, timed.replacements.asset, timed.replacements.label)
        keeps_age = self._keeps_age[part_of] & (part_of != _NO_PART)  # [part of the records]
        if not keeps_age.any():
            return orders
        own = records.replacements[keeps_age[records.replacements.label]]
        planned = own[~own.among(records.earlier_failures)]
        return Events.joined(orders[~keeps_age[orders.label]], planned)

    def _named(self) -> tuple[Entries, Floats]:
        """The orders that name a kind of work or an inspection. It sets the `results` too."""
        network, records = self._network, self._records
        meanings = [self._meaning(job) for job in records.job_names]
        part, code, result = np.array(meanings, dtype=np.intp).reshape(-1, 3).T
        orders = records.jobs[np.argsort(records.jobs.time, kind="stable")]
        node = len(network.signals) + np.searchsorted(network.inspectable, part)
        node[result == UNSEEN] = _NO_PART
        self.results, self.result_times = self._entries(orders, node, result)

        rows = np.bincount(orders.label, minlength=len(part))
        is_inspection = np.array([job.work == INSPECTION for job in records.job_names], dtype=bool)
        has_result = np.array([bool(job.result) for job in records.job_names], dtype=bool)
        is_lost = (rows > 0) & (part == _NO_PART) & (has_result | ~is_inspection)
        if is_lost.any():
            lost = sorted({str(records.job_names[label]) for label in np.flatnonzero(is_lost)})
            count = int(rows[is_lost].sum())
            self.notes.append(warning("past.jobs_not_in_model", jobs=lost, rows=count))
        if count := int(rows[is_inspection & ~has_result].sum()):
            self.notes.append(note("past.inspections_without_results", rows=count))
        jobs, times = self._entries(orders, part, code)
        kinds = jobs.only(jobs.value >= FIRST_KIND)
        if count := int((kinds.value != kinds.value[kinds.rows_in(kinds)]).sum()):
            self.notes.append(warning("past.several_jobs", rows=count))
        return jobs, times

    def _meaning(self, job: NamedJob) -> tuple[int, int, int]:
        """Its part, its code and its result. The part is `_NO_PART` if the model lacks the job."""
        components = self._network.model.components
        able = {}
        for index, part in enumerate(components):
            verbs = [job_name(part, code) for code in range(FIRST_KIND + len(part.work))]
            if job.work in verbs and verbs.index(job.work) in job_codes(part):
                able[index] = verbs.index(job.work)
        if not job.part and len(able) > 1 and any(self._records.parts):
            return _NO_PART, 0, UNSEEN  # A blank, in a column that names parts.
        if job.part or len(able) != 1:
            index = self._part_named(job.part) if able else _NO_PART
        else:
            [index] = able
        if index not in able:
            return _NO_PART, 0, UNSEEN
        inspection = components[index].inspection
        if able[index] != INSPECT or not job.result or inspection is None:
            return index, able[index], UNSEEN
        values = Names("value", inspection.values)
        result = values.get(job.result)
        if result is None:
            result = values.get(verdict_of(job.result) or job.result)
        if result is None:
            name, known = components[index].name, inspection.values
            self.notes.append(
                warning("past.unknown_result", part=name, result=job.result, known=known)
            )
        return index, INSPECT, UNSEEN if result is None else result

    def _add_failures_as_results(self, times: Floats) -> None:
        """A hidden failure that has an order was found, as it would have been by a sure test."""
        network = self._network
        tested = [at for at, part in enumerate(network.model.components) if is_pass_or_fail(part)]
        rows = np.isin(self.failures.subject, tested)
        found = self.failures.only(rows)
        node = len(network.signals) + np.searchsorted(network.inspectable, found.subject)
        self.results = Entries.joined(self.results, found._replace(subject=node))
        self.result_times = np.append(self.result_times, times[rows])

    def _leave_out_retests(self, failure_times: Floats) -> None:
        """One that no order explains shows that the part was renewed."""
        network, results, times = self._network, self.results, self.result_times
        repairs = self.failures._replace(value=np.full(self.failures.size, REPLACE))
        work, work_times = Entries.joined(self.jobs, repairs), np.append(self.times, failure_times)
        is_retest, is_unordered = retests(network, results, times, work, work_times)
        self.results, self.result_times = results.only(~is_retest), times[~is_retest]
        renewals = renewals_shown_by(network, results.only(is_unordered))
        self.jobs = Entries.joined(self.jobs, renewals)
        self.times = np.append(self.times, times[is_unordered])

    def _mending(self, jobs: Entries) -> Entries:
        return jobs.only(mending_jobs(self._network)[jobs.subject, jobs.value])

    def _repairs(self, named: Entries) -> Entries:
        """A failure was put right in its period: by work that an order names, or else as usual."""
        network, mends = self._network, mending_jobs(self._network)
        mending = self._mending(named)
        is_named = self.failures.among(mending)
        is_mended = self.failures.among(mending.only(mending.value != REPLACE))
        repairs = []
        for index in np.unique(self.failures.subject).tolist():
            part, own = network.model.components[index], self.failures.subject == index
            unnamed = self.failures.only(own & ~is_named)
            kinds = FIRST_KIND + np.flatnonzero(mends[index, FIRST_KIND:])
            if part.on_failure:
                if part.on_failure == "replace" and (rows := int((own & is_mended).sum())):
                    self.notes.append(warning("past.renewed_not_mended", part=part.name, rows=rows))
            elif part.replaceable:
                repairs.append(unnamed._replace(value=np.full(unnamed.size, REPLACE)))
            elif len(kinds) and unnamed.size:
                repairs.append(unnamed._replace(value=np.full(unnamed.size, kinds[0])))
                name, work, rows = part.name, job_name(part, kinds[0]), unnamed.size
                if len(kinds) == 1:
                    self.notes.append(note("past.mended_by", part=name, work=work, rows=rows))
                else:
                    self.notes.append(warning("past.mended_by", part=name, work=work, rows=rows))
        return Entries.joined(*repairs)
