//! `cad.param.rename`: rewriting every formula that names a parameter.

use keryx_database::Element;
use keryx_database::model::{Feature, Mate, Parameter, Placement, Record, USES};
use keryx_formula as formula;
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Regenerated, Scope, is_selection};
use keryx_sdk::{Command, Context, Id, ParamType, Result, Value, ensure, error};
use serde::Deserialize;

use crate::parameters::release_former_name;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(rename)
}

/// Gives a parameter another name, in all formulas too.
#[derive(Command, Deserialize)]
#[command(id = "param.rename", label = "Rename parameter", output = Regenerated)]
struct Rename {
    /// The parameter's name.
    #[param(Text)]
    name: String,
    /// Its new name.
    #[param(Text)]
    to: String,
}

impl Rename {
    /// Takes every text in a value for a formula, but for those inside references.
    fn rewrite(&self, value: &mut Value) {
        if matches!(value, Value::Map(_)) && is_selection(value) {
            return;
        }
        match value {
            Value::Text(text) => {
                if let Ok(renamed) = formula::renamed(text, &self.name, &self.to) {
                    *text = renamed;
                }
            }
            Value::List(items) => items.iter_mut().for_each(|item| self.rewrite(item)),
            Value::Map(entries) => entries.values_mut().for_each(|entry| self.rewrite(entry)),
            _ => {}
        }
    }

    fn rewrite_feature(&self, monitor: &Monitor, id: Id) -> Result<()> {
        let mut feature: Feature = monitor.workspace().record(id)?;
        let Ok(command) = monitor.command(&feature.command) else {
            return Ok(());
        };
        for param in &command.spec.params {
            let Some(argument) = feature.args.get_mut(&param.name) else {
                continue;
            };
            let has_formulas = match param.param_type {
                ParamType::Length | ParamType::Angle | ParamType::Number | ParamType::Integer => {
                    true
                }
                ParamType::Expression
                | ParamType::Vector
                | ParamType::Lengths
                | ParamType::Points => true,
                // A lone text is an axis, or the name of a feature.
                ParamType::Point | ParamType::Direction | ParamType::Geometry => {
                    argument.as_text().is_none()
                }
                ParamType::Any => param.unit.is_some(),
                _ => !argument.get("formula").is_nil(),
            };
            if has_formulas {
                self.rewrite(argument);
            }
        }
        monitor.workspace_mut().update(id, &feature)
    }

    fn rewrite_user(&self, monitor: &Monitor, id: Id) -> Result<()> {
        if monitor.is::<Feature>(id) {
            return self.rewrite_feature(monitor, id);
        }
        let mut workspace = monitor.workspace_mut();
        if let Ok(mut parameter) = workspace.record::<Parameter>(id) {
            parameter.formula = formula::renamed(&parameter.formula, &self.name, &self.to)?;
            workspace.update(id, &parameter)
        } else if let Ok(mut placement) = workspace.record::<Placement>(id) {
            self.rewrite(&mut placement.at);
            if let Some(turn) = &mut placement.turn {
                self.rewrite(&mut turn.angle);
                if turn.axis.as_text().is_none() {
                    self.rewrite(&mut turn.axis);
                }
            }
            workspace.update(id, &placement)
        } else if let Ok(mut attribute) = workspace.record::<keryx_database::model::Attribute>(id) {
            self.rewrite(&mut attribute.value);
            workspace.update(id, &attribute)
        } else if let Ok(mut mate) = workspace.record::<Mate>(id) {
            self.rewrite(&mut mate.offset);
            workspace.update(id, &mate)
        } else {
            Ok(())
        }
    }

    fn rewrite_data(&self, monitor: &Monitor) -> Result<()> {
        for (id, element) in self.rewritten_data(monitor)? {
            monitor.workspace_mut().put(id, element)?;
        }
        Ok(())
    }

    /// The elements that name the parameter in fields which extensions have declared to hold formulas, as they would become.
    fn rewritten_data(&self, monitor: &Monitor) -> Result<Vec<(Id, Element)>> {
        let kinds = Vec::from_iter(
            monitor
                .workspace()
                .schema()
                .extension_kinds()
                .map(String::from),
        );
        let mut rewritten = Vec::new();
        for kind in kinds {
            // Without its plugin, a kind's formulas go on using the former name.
            let _ = monitor.load_plugins_for(&kind);
            let declarations = monitor.declarations.borrow();
            let Some(fields) = declarations.formula_fields.get(&kind) else {
                continue;
            };
            let workspace = monitor.workspace();
            for id in workspace.of_kind(&kind) {
                let before = workspace.element(id)?;
                let mut element = before.clone();
                for (name, value) in &mut element.fields {
                    if fields.contains(name) {
                        self.rewrite(value);
                    }
                }
                if element.fields != before.fields {
                    rewritten.push((id, element));
                }
            }
        }
        Ok(rewritten)
    }
}

/// The elements of extensions whose formulas name a parameter.
pub fn data_using(monitor: &Monitor, name: &str) -> Result<Vec<Id>> {
    let trial = Rename {
        name: name.into(),
        to: format!("{name}_"),
    };
    Ok(trial
        .rewritten_data(monitor)?
        .into_iter()
        .map(|(id, _)| id)
        .collect())
}

fn rename(monitor: &Monitor, args: Rename) -> Result<Regenerated> {
    let Rename { name, to } = &args;
    formula::check_name(to).context("to")?;
    let named = |name: &str| monitor.workspace().named(Parameter::KIND, name).next();
    let id = named(name).ok_or_else(|| error!("there is no parameter {name}"))?;
    ensure!(named(to).is_none(), "to: there is already a parameter {to}");

    let mut parameter: Parameter = monitor.workspace().record(id)?;
    if !parameter.former_names.contains(to) {
        release_former_name(monitor, to)?;
    }
    parameter.former_names.retain(|former| former != to);
    parameter.former_names.push(name.clone());
    monitor
        .workspace_mut()
        .put_record(id, None, to, &parameter)?;

    let users: Vec<Id> = monitor.workspace().sources(USES, id).collect();
    for &user in &users {
        args.rewrite_user(monitor, user)?;
    }
    args.rewrite_data(monitor)?;
    // Each has to record which name it reads now.
    monitor.regenerate_and_warn(Scope::Anywhere, |feature| users.contains(&feature))
}
