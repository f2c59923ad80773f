//! The format of a table's cells, and the formulas that it keeps.

use keryx_sdk::{Host, Map, ParamSpec, ParamType, Params, Result, Value, from_value, to_value};
use serde::{Deserialize, Serialize};

use super::Item;
use super::free::{decide_table, table_of};
use crate::figure::PENS;
use crate::formulas::{self, EDITS};
use crate::table::{ALIGNMENTS, Table};

fn size() -> ParamSpec {
    ParamSpec::new("", ParamType::Length, "")
        .range(0.0, 5000.0)
        .as_written()
}

fn span() -> ParamSpec {
    ParamSpec::new("", ParamType::Integer, "How many it takes up.")
        .range(1.0, 1000.0)
        .as_written()
}

fn border() -> ParamSpec {
    ParamSpec::new("", ParamType::Choice, "The line of this border.")
        .choices(&PENS)
        .as_written()
}

#[derive(Params, Serialize, Deserialize)]
pub struct CellFormat {
    /// The width of its column; 0 follows the texts.
    #[param(like = size())]
    width: Option<Value>,
    /// The height of its row; 0 follows the texts.
    #[param(like = size())]
    height: Option<Value>,
    #[param(like = span())]
    rows: Option<Value>,
    #[param(like = span())]
    columns: Option<Value>,
    /// The alignment of its text.
    #[param(Choice, choices = &ALIGNMENTS, as_written)]
    align: Option<Value>,
    /// The height of its text.
    #[param(like = size())]
    size: Option<Value>,
    #[param(like = border())]
    left: Option<Value>,
    #[param(like = border())]
    right: Option<Value>,
    #[param(like = border())]
    top: Option<Value>,
    #[param(like = border())]
    bottom: Option<Value>,
}

/// Some fields of one cell, as values or as formulas.
#[derive(Serialize, Deserialize)]
struct CellEdit {
    row: usize,
    column: usize,
    fields: Map,
}

impl CellEdit {
    fn list(edits: Option<&Value>) -> Result<Vec<Self>> {
        edits.cloned().map_or(Ok(Vec::new()), from_value)
    }

    fn apply(mut self, table: &mut Table) -> Result<()> {
        let width = self
            .fields
            .remove("width")
            .and_then(|width| width.as_number());
        let height = self
            .fields
            .remove("height")
            .and_then(|height| height.as_number());
        let cell = table.cell(self.row, self.column);
        let mut fields: Map = from_value(to_value(cell)?)?;
        fields.extend(self.fields);
        *cell = from_value(fields.into())?;
        table.check()?;
        if let Some(width) = width {
            table.widths[self.column - 1] = width;
        }
        if let Some(height) = height {
            table.heights[self.row - 1] = height;
        }
        Ok(())
    }

    /// A width is that of the whole column, and a height that of the row.
    fn overrides(&self, name: &str, row: usize, column: usize) -> bool {
        self.fields.contains_key(name)
            && (name == "width" || self.row == row)
            && (name == "height" || self.column == column)
    }
}

/// The values that the formulas of a table's cells have now.
pub fn evaluate(host: &Host, edits: &Value) -> Result<Value> {
    let params = CellFormat::params();
    let mut edits = CellEdit::list(Some(edits))?;
    for edit in &mut edits {
        edit.fields = formulas::evaluate(host, &params, &edit.fields)?;
    }
    to_value(&edits)
}

/// Gives a table the size and the formats that its formulas have now. A cell that it no longer has is passed over.
pub fn follow(args: &mut Map, edits: Option<&Value>) -> Result<()> {
    decide_table(args)?;
    let mut table = table_of(args)?;
    for edit in CellEdit::list(edits)? {
        if edit.row <= table.heights.len() && edit.column <= table.widths.len() {
            edit.apply(&mut table)?;
        }
    }
    args.insert("table".into(), to_value(&table)?);
    Ok(())
}

impl Item {
    /// Changes a cell of a table. What it is given takes the place of any formula for the same.
    pub fn set_cell(
        &mut self,
        host: &Host,
        [row, column]: [usize; 2],
        text: Option<String>,
        format: &CellFormat,
    ) -> Result<()> {
        let mut fields = formulas::given_args(format)?;
        let live = formulas::extract(host, &CellFormat::params(), &mut fields)?;
        fields.extend(text.map(|text| ("text".into(), text.into())));
        let change = CellEdit {
            row,
            column,
            fields,
        };

        let mut edits = CellEdit::list(self.formulas.remove(EDITS).as_ref())?;
        for edit in &mut edits {
            edit.fields
                .retain(|name, _| !change.overrides(name, edit.row, edit.column));
        }
        edits.push(CellEdit {
            row,
            column,
            fields: live,
        });
        edits.retain(|edit| !edit.fields.is_empty());

        // The cell may lie in a row that a formula has added since the table was stored.
        let mut values = self.evaluate(host)?;
        values.remove("at");
        self.args.extend(values);
        decide_table(&mut self.args)?;
        let mut table = table_of(&self.args)?;
        change.apply(&mut table)?;
        self.args.insert("table".into(), to_value(&table)?);
        if !edits.is_empty() {
            self.formulas.insert(EDITS.into(), to_value(&edits)?);
        }
        Ok(())
    }
}
