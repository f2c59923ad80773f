//! The unit in which the window shows a workspace.

use keryx_monitor::{Monitor, Registry};
use keryx_protocol::units::Unit;
use keryx_sdk::{Command, Result, Value, args};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(set)?;
    registry.session_query(suggest)?;
    registry.session_query(get)?;
    registry.session_query(quantity)?;
    registry.session_query(typed)?;
    registry.session_query(shown)
}

pub fn unit_of(monitor: &Monitor) -> Unit {
    Unit::of(monitor.workspace().root().is_ok_and(|root| root.inches))
}

/// Sets the unit in which the window shows and takes this workspace's lengths. No size changes, and scripts keep millimeters.
#[derive(Command, Deserialize)]
#[command(id = "unit.set", label = "Units", suggest = "unit.suggest")]
struct UnitSet {
    /// The unit of length.
    #[param(Choice, choices = ["mm", "in"], choice_label("mm", "Millimeters"), choice_label("in", "Inches"))]
    #[param(default = "mm")]
    unit: Unit,
}

fn set(monitor: &Monitor, UnitSet { unit }: UnitSet) -> Result<()> {
    monitor
        .workspace_mut()
        .change_root(|root| root.inches = unit == Unit::Inch)
}

/// Returns the workspace's unit as the `unit` of a dialog.
#[derive(Command, Deserialize)]
#[command(id = "unit.suggest", kind = Query, output = Value, internal)]
struct UnitSuggest {
    /// Those of the dialog.
    #[param(Any)]
    args: Value,
}

fn suggest(monitor: &Monitor, UnitSuggest { args }: UnitSuggest) -> Result<Value> {
    // A file in millimeters needs no unit to be named.
    let is_implied = unit_of(monitor) == Unit::Millimeter && args.get("unit").is_nil();
    Ok(if is_implied {
        Value::Nil
    } else {
        args! { unit: unit_of(monitor).symbol() }
    })
}

/// Returns the workspace's unit: mm or in.
#[derive(Command, Deserialize)]
#[command(id = "unit.get", kind = Query, label = "Get unit", output = Unit)]
struct UnitGet {}

fn get(monitor: &Monitor, _: UnitGet) -> Result<Unit> {
    Ok(unit_of(monitor))
}

/// Returns a length, an area or a volume as the window writes it, rounded and in the workspace's unit.
#[derive(Command, Deserialize)]
#[command(id = "unit.format", kind = Query, label = "Format quantity", output = String)]
struct UnitFormat {
    /// The quantity in mm, mm² or mm³.
    #[param(Number)]
    value: f64,
    /// 1 for a length, 2 for an area, and 3 for a volume.
    #[param(Integer, default = 1, range(1.0, 3.0))]
    power: i32,
}

fn quantity(monitor: &Monitor, UnitFormat { value, power }: UnitFormat) -> Result<String> {
    Ok(unit_of(monitor).quantity(value, power))
}

/// Returns the number or the formula that a length means when it is typed in the window.
#[derive(Command, Deserialize)]
#[command(id = "unit.read", kind = Query, label = "Read typed length", output = Value)]
struct UnitRead {
    /// What was typed.
    #[param(Text)]
    text: String,
}

fn typed(monitor: &Monitor, UnitRead { text }: UnitRead) -> Result<Value> {
    Ok(unit_of(monitor).typed(&text))
}

/// Returns the text that a field shows for a length, which unit.read turns back.
#[derive(Command, Deserialize)]
#[command(id = "unit.write", kind = Query, label = "Write length", output = String)]
struct UnitWrite {
    /// A number in millimeters, or a formula.
    #[param(Any)]
    value: Value,
}

fn shown(monitor: &Monitor, UnitWrite { value }: UnitWrite) -> Result<String> {
    Ok(unit_of(monitor).shown(&value))
}
