"""The part of MARIO's Database that writes the table to files."""

import json

from iodb.errors import InputError, StoreError, choose
from iodb.files.saving import PathLike, save_bytes
from iodb.mario.arguments import output_path, refuse
from iodb.mario.reading import Reading
from iodb.model.labels import BASELINE
from iodb.support.calls import public_methods
from iodb.writers import neighbours, registry


@public_methods
class Exporting(Reading):
    def _export(self, path: PathLike, format: str, flows: bool, coefficients: bool, scenario: str) -> None:
        if not flows and not coefficients:
            raise InputError("There is nothing to write. Switch on flows, coefficients or both.")
        if flows and coefficients:
            mode = "both"
        elif flows:
            mode = "flows"
        else:
            mode = "coefficients"
        with self.iodb._store.reading() as snapshot:
            registry.export(snapshot, path, format, scenario, mode, overwrite=True, keep_other_formats=True)

    def to_excel(
        self,
        path: PathLike | None = None,
        flows: bool = True,
        coefficients: bool = False,
        scenario: str = BASELINE,
        include_meta: bool = False,
    ) -> None:
        """Write a scenario as a workbook that `parse_from_excel` reads. It replaces a file of that name.

        Args:
            path: the workbook to write. By default `Output/Database/New_Database.xlsx`.
            flows: True writes the flows.
            coefficients: True writes the coefficients. One of the two switches must be on.
            scenario: the scenario's name.
            include_meta: True also writes the facts of `db.meta` into `metadata.json`, beside the workbook.

        Raises:
            InputError: there is no such scenario, both switches are off, or the table does not fit on a sheet.
            StoreError: the file cannot be written, or a `metadata.json` of something else is in the way.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.to_excel("arcadia.xlsx", coefficients=True)
            >>> list(pd.read_excel("arcadia.xlsx", sheet_name=None, engine="openpyxl"))
            ['flows', 'coefficients', 'units', 'iodb']
        """
        target = output_path(path, "Database", "New_Database.xlsx")
        about = target.parent / neighbours.METADATA
        if include_meta and about.exists() and not neighbours.describes_a_table(about):
            raise StoreError(f"{about} is in the way, and is not a table's. Move it, or leave include_meta out.")
        self._export(target, "excel", flows, coefficients, scenario)
        if include_meta:
            facts = vars(self.meta) | {"tech_assumption": self.tech_assumption}
            save_bytes(about, json.dumps(facts, indent=2).encode())

    def to_txt(
        self,
        path: PathLike | None = None,
        flows: bool = True,
        coefficients: bool = False,
        scenario: str = BASELINE,
        _format: str = "txt",
        include_meta: bool = False,
        sep: str = ",",
        flat: bool = False,
        separate_files: bool = False,
    ) -> None:
        """Write a scenario as a folder of text files that `parse_from_txt` reads. It replaces an earlier export.

        Args:
            path: the folder to write. By default `Output/Database/txt`.
            flows: True writes the flows.
            coefficients: True writes the coefficients. One of the two switches must be on.
            scenario: the scenario's name.
            _format: the files' ending, `txt` or `csv`.
            include_meta: has no effect. A folder always gets its metadata.
            sep: only the comma.
            flat: only False. For one long file, call `db.iodb.export(path, format="long")`.
            separate_files: only False, like `flat`.

        Raises:
            InputError: there is no such scenario, both switches are off, or an argument is not supported.
            StoreError: the folder cannot be written.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.to_txt("arcadia", _format="csv")
            >>> mario.parse_from_txt("arcadia", "IOT", _format="csv").Z.equals(db.Z)
            True
        """
        refuse("iodb separates with commas. For another separator, call to_csv on a matrix.", sep=sep != ",")
        self._refuse_flat(flat, separate_files)
        self._export(
            output_path(path, "Database", "txt"),
            choose("_format", _format, ("txt", "csv")),
            flows,
            coefficients,
            scenario,
        )

    def to_parquet(
        self,
        path: PathLike | None = None,
        flows: bool = True,
        coefficients: bool = False,
        scenario: str = BASELINE,
        include_meta: bool = False,
        flat: bool = False,
        separate_files: bool = False,
    ) -> None:
        """Write a scenario as a folder of Parquet files that `parse_from_parquet` reads. It replaces an earlier export.

        Args:
            path: the folder to write. By default `Output/Database/parquet`.
            flows: True writes the flows.
            coefficients: True writes the coefficients. One of the two switches must be on.
            scenario: the scenario's name.
            include_meta: has no effect. A folder always gets its metadata.
            flat: only False. For one long file, call `db.iodb.export(path, format="long")`.
            separate_files: only False, like `flat`.

        Raises:
            InputError: there is no such scenario, both switches are off, or an argument is not supported.
            StoreError: the folder cannot be written.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.to_parquet("arcadia")
            >>> mario.parse_from_parquet("arcadia", "IOT").Z.equals(db.Z)
            True
        """
        self._refuse_flat(flat, separate_files)
        self._export(output_path(path, "Database", "parquet"), "parquet", flows, coefficients, scenario)

    def _refuse_flat(self, flat: bool, separate_files: bool) -> None:
        refuse("For one long file, call db.iodb.export(path, format='long').", flat=flat, separate_files=separate_files)
