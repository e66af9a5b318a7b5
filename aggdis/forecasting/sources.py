"""The tables that a forecast is given, and how to read them."""

from dataclasses import KW_ONLY, dataclass

from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.logs.from_history import past_of_history
from aggdis.formats.logs.past import read_past
from aggdis.formats.logs.plan import read_plan
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.formats.options import LogOptions
from aggdis.formats.tables.reader import TableSource, with_options
from aggdis.support.calendar import Calendar
from aggdis.support.errors import located
from aggdis.support.names import Names


@dataclass(frozen=True)
class Sources:
    """A history, or records, or neither. The fields are the arguments of `forecast`."""

    history: TableSource | None
    records: RecordOptions
    _: KW_ONLY
    asset: str | None
    row_order: str | None
    unlisted: str | None

    @property
    def has_records(self) -> bool:
        return has_records(self.records)

    @property
    def has_past(self) -> bool:
        return self.has_records or self.history is not None

    def read(self, network: Network) -> RecordedPast:
        """The past. Of a history it holds only the `asset`, if one is named; of records, all."""
        if not self.has_past:  # `read_past` would build the network again, which a tree feels.
            return past_of_history(None, network, LogOptions(self.row_order, self.unlisted))
        return read_past(
            network.model,
            self.history,
            self.records,
            asset=None if self.has_records else self.asset,
            row_order=self.row_order,
            unlisted=self.unlisted,
            to_one_end=self.asset is None,
        )

    def one_asset(self, past: RecordedPast) -> int:
        """The index of the named asset, or of the only one. Raises InputError if there is none."""
        if self.has_records and self.asset is not None:
            with located(past.name):
                return Names("asset", past.assets).one(self.asset)
        past.check_is_of_one_machine()
        return 0

    def read_plan(
        self, plan: TableSource | None, network: Network, calendar: Calendar | None
    ) -> Work | None:
        """The planned work as [period - 1, component], read with the same options."""
        if plan is None:
            return None
        plan = with_options(plan, None, self.records.get("encoding"))
        return read_plan(plan, network, calendar, self.records.get("day_first"))
