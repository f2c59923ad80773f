//! A command and its arguments in the words of its dialog, for panels.

use keryx_monitor::{Monitor, Registry};
use keryx_sdk::{Command, ParamType, Result, Value};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.session_query(describe)
}

#[derive(Serialize)]
struct Described {
    label: String,
    params: Vec<DescribedParam>,
}

#[derive(Serialize)]
struct DescribedParam {
    name: String,
    label: String,
    #[serde(rename = "type")]
    param_type: ParamType,
    unit: Option<String>,
    /// The label of what is chosen.
    choice: Option<String>,
}

/// Returns the labels of a command, and of those of some arguments that its dialog would show.
#[derive(Command, Deserialize)]
#[command(id = "dialog.describe", kind = Query, output = Described, internal)]
struct Describe {
    /// The command's id.
    #[param(Text)]
    command: String,
    /// Its arguments.
    #[param(Any)]
    args: Value,
}

fn describe(monitor: &Monitor, Describe { command, args }: Describe) -> Result<Described> {
    // The plugin that made a feature may be missing.
    let Ok(found) = monitor.command(&command) else {
        return Ok(Described {
            label: command,
            params: Vec::new(),
        });
    };
    let mut params = Vec::new();
    for param in found
        .spec
        .params
        .iter()
        .filter(|param| param.applies(|name| args.get(name).clone()))
    {
        let value = args.get(&param.name);
        let is_usual = param.advanced
            && (*value == param.default
                || value
                    .as_number()
                    .is_some_and(|number| Some(number) == param.default.as_number()));
        if value.is_nil() || is_usual {
            continue;
        }
        let choice = match value.as_text() {
            Some(id) if let Ok(named) = monitor.command(id) => Some(named.spec.label.clone()),
            chosen => chosen
                .filter(|_| param.param_type == ParamType::Choice)
                .map(|choice| param.label_of(choice)),
        };
        params.push(DescribedParam {
            name: param.name.clone(),
            label: param.label.clone(),
            param_type: param.param_type,
            unit: param.unit.clone(),
            choice,
        });
    }
    Ok(Described {
        label: found.spec.label.clone(),
        params,
    })
}
