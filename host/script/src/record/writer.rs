//! Recorded calls as a person would write them: with variables for what they made, and picks as points near a place.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{Feature, Instance, Record};
use keryx_kernel::{Named, Sub};
use keryx_monitor::Monitor;
use keryx_regen::{flattened, is_selection};
use keryx_sdk::{
    CommandSpec, Id, Map, ParamSpec, ParamType, Result, Value, bail, ensure, from_value,
};

use crate::record::syntax::{field, function, is_name, string, table};

const LINE_WIDTH: usize = 100;
/// Lua allows 200 locals.
const MAX_VARIABLES: usize = 190;

struct Statement {
    command: String,
    fields: Vec<String>,
    /// Given to its result once a later statement needs that.
    variable: Option<String>,
}

pub struct Writer<'a> {
    monitor: &'a Monitor,
    statements: Vec<Statement>,
    /// The statement that returned each element.
    makers: BTreeMap<Id, usize>,
    variables: BTreeSet<String>,
    /// The feature being edited, before which its picks were made.
    edited: Option<Id>,
}

impl<'a> Writer<'a> {
    pub fn new(monitor: &'a Monitor) -> Self {
        Self {
            monitor,
            statements: Vec::new(),
            makers: BTreeMap::new(),
            variables: BTreeSet::new(),
            edited: None,
        }
    }

    /// The workspace must be as it was just before the call. What an event's handler did is left to that handler.
    pub fn add(&mut self, call: &Value) -> Result<()> {
        let Some(command) = call.get("command").as_text() else {
            return Ok(());
        };
        ensure!(!call.get("args").is_nil(), "{command} was given a shape");
        let mut args: Map = from_value(call.get("args").clone())?;
        let changes = if command == "feature.edit" {
            self.changes(&mut args)?
        } else {
            None
        };
        let mut fields = self.fields(
            self.monitor
                .command(command)
                .ok()
                .as_ref()
                .map(|found| &*found.spec),
            &args,
        )?;
        fields.splice(1.min(fields.len())..1.min(fields.len()), changes);
        if let Some(made) = call.get("result").as_id() {
            self.makers.entry(made).or_insert(self.statements.len());
        }
        self.statements.push(Statement {
            command: command.into(),
            fields,
            variable: None,
        });
        Ok(())
    }

    pub fn commands(&self) -> BTreeSet<String> {
        self.statements
            .iter()
            .map(|statement| statement.command.clone())
            .collect()
    }

    pub fn finish(mut self) -> Result<String> {
        if self
            .statements
            .iter()
            .any(|statement| statement.command.starts_with("data."))
        {
            let declarations = self.monitor.declarations.borrow().typed.clone();
            declarations.values().try_for_each(|call| self.add(call))?;
            self.statements.rotate_right(declarations.len());
        }
        let mut script = String::from("-- Recorded by Keryx.\n");
        for Statement {
            command,
            fields,
            variable,
        } in self.statements
        {
            let start = variable
                .map(|name| format!("local {name} = "))
                .unwrap_or_default()
                + &function(&command);
            let line = start.clone() + &table(&fields);
            script += &if line.chars().count() <= LINE_WIDTH {
                line
            } else {
                format!("{start}{{\n  {},\n}}", fields.join(",\n  "))
            };
            script.push('\n');
        }
        Ok(script)
    }

    /// A dialog sends all its values. This takes them out of an edit's arguments, and gives those that are new.
    fn changes(&mut self, args: &mut Map) -> Result<Option<String>> {
        let monitor = self.monitor;
        let id = monitor.element_meant::<Feature>(args.get("feature").unwrap_or(&Value::Nil))?;
        let feature: Feature = monitor.workspace().record(id)?;
        let command = monitor.command(&feature.command).ok();
        let spec = command.as_ref().map(|command| &*command.spec);
        let mut set: Map = args.remove("set").map_or(Ok(Map::new()), from_value)?;
        set.retain(|name, value| {
            let stored = spec.and_then(|spec| {
                monitor
                    .recordable(spec, Map::from([(name.clone(), value.clone())]))
                    .ok()
            });
            match name.as_str() {
                "name" => value.as_text() != Some(monitor.workspace().name(id)),
                _ => stored.is_none_or(|stored| stored.get(name) != feature.args.get(name)),
            }
        });
        let mut unset = flattened(args.remove("unset").unwrap_or_default());
        unset.retain(|name| {
            name.as_text()
                .is_some_and(|name| feature.args.contains_key(name))
        });
        args.extend((!unset.is_empty()).then(|| ("unset".into(), Value::List(unset))));
        self.edited = Some(id);
        let fields = self.fields(spec, &set);
        self.edited = None;
        Ok(Some(fields?)
            .filter(|fields| !fields.is_empty())
            .map(|fields| field("set", &table(&fields))))
    }

    /// In the order of the declaration, if the command is still installed.
    fn fields(&mut self, spec: Option<&CommandSpec>, args: &Map) -> Result<Vec<String>> {
        let params = spec.map_or(&[][..], |spec| &spec.params);
        let mut names: Vec<&String> = args.keys().filter(|&name| !args[name].is_nil()).collect();
        names.sort_by_key(|&name| params.iter().position(|param| param.name == *name));
        let written = |name: &String| {
            let param_type = params
                .iter()
                .find(|param| param.name == *name)
                .map(|param| param.param_type);
            Ok(field(
                name,
                &self.value(&args[name], param_type.unwrap_or_default())?,
            ))
        };
        names.into_iter().map(written).collect()
    }

    fn value(&mut self, value: &Value, param_type: ParamType) -> Result<String> {
        let takes_selection = param_type.is_selection() || param_type == ParamType::Geometry;
        let is_place = matches!(
            param_type,
            ParamType::Point | ParamType::Points | ParamType::Direction | ParamType::Geometry
        );
        Ok(match value {
            _ if takes_selection && is_selection(value) => match &self.selection(value)?[..] {
                [only] => only.clone(),
                several => table(several),
            },
            Value::Map(_) if is_selection(value) => match &self.selection(value)?[..] {
                [only] => format!("{only}[1]"),
                // A point lies on one face or edge, of which a seam may have made several pieces.
                [first, ..] if is_place => format!("{first}[1]"),
                several => table(several),
            },
            Value::Map(entries) if is_place && entries.contains_key("on") => {
                let mut fields = Vec::new();
                for name in ["on", "near", "reverse"]
                    .into_iter()
                    .filter(|&name| !value.get(name).is_nil())
                {
                    fields.push(field(name, &self.value(value.get(name), ParamType::Point)?));
                }
                table(&fields)
            }
            Value::Map(_) if param_type == ParamType::Subjects && !value.get("path").is_nil() => {
                self.instance(&from_value::<Vec<Id>>(value.get("path").clone())?)?
            }
            Value::Nil => "nil".into(),
            Value::Number(number) => format!("{number:?}"),
            Value::Text(text) => string(text.as_bytes()),
            Value::Bytes(bytes) => string(bytes),
            Value::Floats(items) => table(
                &items
                    .iter()
                    .map(|item| format!("{item:?}"))
                    .collect::<Vec<_>>(),
            ),
            Value::Indices(items) => table(&items.iter().map(u32::to_string).collect::<Vec<_>>()),
            Value::List(items) => table(
                &items
                    .iter()
                    .map(|item| self.value(item, param_type))
                    .collect::<Result<Vec<_>>>()?,
            ),
            Value::Map(entries) => table(&self.fields(None, entries)?),
            Value::Id(id) => self.element(*id, param_type)?,
            other => other.to_string(),
        })
    }

    /// A variable if the script made it, or else its name, or if that is ambiguous, its place among its kind.
    fn element(&mut self, id: Id, param_type: ParamType) -> Result<String> {
        let workspace = self.monitor.workspace();
        let takes_names = !matches!(param_type, ParamType::Any | ParamType::Element);
        let stands_for_it = |feature: &Id| {
            workspace
                .record::<Feature>(*feature)
                .is_ok_and(|found| found.bodies == [id])
        };
        let is_body = takes_names
            && workspace
                .find(id)
                .is_none_or(|element| element.kind == "body");
        let id = is_body
            .then(|| workspace.of_kind(Feature::KIND).find(stands_for_it))
            .flatten()
            .unwrap_or(id);
        let element = workspace.element(id)?;
        if let Ok(Instance { path }) = workspace.record(id) {
            return self.instance(&path);
        }
        if let Some(variable) = self.variable(id, &element.name, &element.kind) {
            return Ok(variable);
        }
        let namesakes = ["feature", "object"]
            .map(|kind| workspace.named(kind, &element.name).collect::<Vec<_>>())
            .concat();
        if takes_names && namesakes == [id] {
            return Ok(string(element.name.as_bytes()));
        }
        let place = workspace
            .of_kind(&element.kind)
            .take_while(|&other| other != id)
            .count()
            + 1;
        Ok(format!(
            "cad.data.list{{ kind = {} }}[{place}]",
            string(element.kind.as_bytes())
        ))
    }

    /// The end of a path of placements.
    fn instance(&mut self, path: &[Id]) -> Result<String> {
        let mut placements = Vec::new();
        for &placement in path {
            placements.push(self.element(placement, ParamType::Element)?);
        }
        match &placements[..] {
            [only] => Ok(only.clone()),
            _ => Ok(format!(
                "cad.object.instance{}",
                table(&[field("path", &table(&placements))])
            )),
        }
    }

    fn variable(&mut self, id: Id, name: &str, kind: &str) -> Option<String> {
        let slot = &mut self.statements[*self.makers.get(&id)?].variable;
        if slot.is_none() && self.variables.len() < MAX_VARIABLES {
            let word = |text: &str| text.to_lowercase().replace([' ', '.', '-'], "_");
            let is_fit = |word: &String| is_name(word) && word != "cad";
            let stem = [word(name), word(kind)]
                .into_iter()
                .find(is_fit)
                .unwrap_or("element".into());
            let mut candidates = (1..).map(|number| {
                if number == 1 {
                    stem.clone()
                } else {
                    format!("{stem}_{number}")
                }
            });
            *slot = candidates.find(|candidate| self.variables.insert(candidate.clone()));
        }
        slot.clone()
    }

    fn selection(&mut self, value: &Value) -> Result<Vec<String>> {
        let monitor = self.monitor;
        let selection = monitor.references(&ParamSpec::default(), value.clone())?;
        let located = monitor.before(self.edited, || {
            selection
                .iter()
                .map(|item| monitor.located(item))
                .collect::<Result<Vec<_>>>()
        })?;
        let before = self
            .edited
            .map(|feature| self.element(feature, ParamType::Feature))
            .transpose()?;
        let mut calls = Vec::new();
        let located: Vec<_> = located.into_iter().zip(&selection).collect();
        for of_body in located.chunk_by(|a, b| a.0.0 == b.0.0 && a.1.path == b.1.path) {
            let ((body, shape, _), selected) = &of_body[0];
            let shape = &monitor.in_place(shape.clone(), selected)?;
            let subs: Vec<Sub> = of_body
                .iter()
                .flat_map(|((_, _, subs), _)| subs)
                .copied()
                .collect();
            let all: Vec<Sub> = shape.shape.subs(subs[0].dimension).collect();
            let places = match subs == all && selected.path.is_empty() {
                true => vec![None],
                false => subs
                    .iter()
                    .map(|&sub| near(shape, &all, sub).map(Some))
                    .collect::<Result<_>>()?,
            };
            let plural = subs[0].dimension.name().replace("ex", "ice") + "s";
            let of = match &selected.path[..] {
                [] => self.element(*body, ParamType::Subjects)?,
                path => self.instance(path)?,
            };
            for place in places {
                let fields = [
                    ("of", Some(&of)),
                    ("near", place.as_ref()),
                    ("before", before.as_ref()),
                ];
                let fields: Vec<String> = fields
                    .into_iter()
                    .filter_map(|(name, value)| Some(field(name, value?)))
                    .collect();
                calls.push(format!("cad.select.{plural}{}", table(&fields)));
            }
        }
        Ok(calls)
    }
}

/// A point with as few digits as will clearly select one face, edge or vertex.
fn near(shape: &Named, all: &[Sub], sub: Sub) -> Result<String> {
    let spot = shape.shape.spot_on(sub)?;
    let others: Vec<Sub> = all.iter().copied().filter(|&other| other != sub).collect();
    let clearance = shape
        .shape
        .nearest(&others, spot)?
        .map_or(f64::INFINITY, |(_, gap)| gap);
    for scale in (2..9).map(|digits| 10_f64.powi(digits)) {
        let point = (spot * scale).round() / scale + 0.0;
        if 4.0 * point.distance(spot) + 1e-7 < clearance {
            return Ok(table(&point.to_array().map(|part| part.to_string())));
        }
    }
    bail!(
        "this {} cannot be told from another like it",
        sub.dimension.name()
    )
}
