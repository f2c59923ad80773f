//! The console's language: a line is Lua, or a command with words.

mod complete;
mod history;
mod words;

use std::rc::Rc;

use keryx_formula::is_identifier;
use keryx_monitor::Monitor;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Context, Result, Value, bail, to_value};

use crate::console::complete::offered;
use crate::lua::interpreter::{Evaluated, evaluate_lua, is_lua_global};

pub use self::complete::complete;

const HELP: &str = "\
A line is Lua, or a command with words:
  solid.box size=10,20,30 name=base
  solid.fillet edges=$(cad.select.edges{ parallel = \"z\" }) radius=\"1/8 in\"
help AREA and help COMMAND explain those, history lists the earlier lines, and exit leaves.
!! !12 !-4 and !prefix repeat a line; :1-3 takes some of its words, and :s/old/new/ changes it.
The areas are:";

pub struct Console {
    monitor: Rc<Monitor>,
    history: Vec<String>,
    /// The lines so far of a Lua statement that goes on.
    unfinished: String,
}

impl Console {
    pub fn new(monitor: Rc<Monitor>, history: Vec<String>) -> Self {
        Self {
            monitor,
            history,
            unfinished: String::new(),
        }
    }

    /// What has been entered, with its substitutions made.
    pub fn history(&self) -> &[String] {
        &self.history
    }

    pub fn is_unfinished(&self) -> bool {
        !self.unfinished.is_empty()
    }

    pub fn abandon(&mut self) {
        self.unfinished.clear();
    }

    /// Runs a line, and returns what there is to show. `echo` gets the line if a substitution changed it.
    pub fn enter(&mut self, typed: &str, echo: impl FnOnce(&str)) -> Result<Option<String>> {
        let line = match self.is_unfinished() {
            true => format!("{}\n{typed}", std::mem::take(&mut self.unfinished)),
            false => {
                let line = history::substitute(typed.trim(), &self.history)?;
                if line != typed.trim() {
                    echo(&line);
                }
                line
            }
        };
        if line.is_empty() {
            return Ok(None);
        }
        let outcome = self.run(&line);
        if !self.is_unfinished() {
            self.history.push(line);
        }
        outcome
    }

    fn run(&mut self, line: &str) -> Result<Option<String>> {
        let result = match words::words(line)[..] {
            ["help"] => return Ok(Some(format!("{} {}", tr(HELP), self.areas().join(", ")))),
            ["help", topic] => return self.help(topic).map(Some),
            ["history"] => {
                let numbered = (1..)
                    .zip(&self.history)
                    .map(|(number, line)| format!("{number:5}  {line}"));
                return Ok(Some(numbered.collect::<Vec<_>>().join("\n")));
            }
            // Lua would take it for a variable without a value, and say nothing.
            [word]
                if is_identifier(word)
                    && !is_lua_global(&self.monitor, word)
                    && !["true", "false", "nil", "do", "repeat", "function"].contains(&word) =>
            {
                let meant =
                    offered(&self.monitor).find(|spec| spec.id.split('.').nth(1) == Some(word));
                bail!(
                    "there is no command or variable {word}{}",
                    meant
                        .map(|spec| format!("; did you mean {}?", spec.id))
                        .unwrap_or_default()
                )
            }
            [id, ref rest @ ..] if self.is_command(id, rest) => {
                let evaluate = |expression: &str| match evaluate_lua(&self.monitor, expression)? {
                    Evaluated::Done(value) => Ok(value),
                    Evaluated::Unfinished => bail!("{expression} is not a whole Lua expression"),
                };
                let args = words::arguments(&self.monitor.command(id)?.spec, rest, evaluate)
                    .context(id)?;
                self.monitor.call(id, args.into())?
            }
            _ => match evaluate_lua(&self.monitor, line)? {
                Evaluated::Done(value) => value,
                Evaluated::Unfinished => {
                    self.unfinished = line.into();
                    Value::Nil
                }
            },
        };
        Ok((!result.is_nil()).then(|| self.show(&result)))
    }

    /// `box.name` and `t.x = 1` are Lua. A line that Lua could not read, such as `a.b c=1`, is taken for a command.
    fn is_command(&self, id: &str, rest: &[&str]) -> bool {
        let Some((area, _)) = id
            .split_once('.')
            .filter(|(area, verb)| is_identifier(area) && is_identifier(verb))
        else {
            return false;
        };
        let names_parameter = |word: &&str| {
            word.split_once('=')
                .is_some_and(|(name, _)| is_identifier(name))
        };
        rest.first().is_some_and(names_parameter) || !is_lua_global(&self.monitor, area)
    }

    fn areas(&self) -> Vec<String> {
        let mut areas: Vec<String> = offered(&self.monitor)
            .filter_map(|spec| Some(spec.id.split_once('.')?.0.into()))
            .collect();
        areas.dedup();
        areas
    }

    fn help(&self, topic: &str) -> Result<String> {
        let topic = topic.trim_start_matches("cad.");
        let in_area =
            offered(&self.monitor).filter(|spec| spec.id.split('.').next() == Some(topic));
        let mut lines: Vec<String> = in_area
            .map(|spec| format!("{:20} {}", spec.id, tr(&spec.help)))
            .collect();
        if lines.is_empty() {
            let spec = &self.monitor.command(topic)?.spec;
            lines.push(format!("{}: {}", spec.id, tr(&spec.help)));
            for param in &spec.params {
                let default = match &param.default {
                    Value::Nil => {
                        if param.optional {
                            tr("optional")
                        } else {
                            tr("required")
                        }
                    }
                    value => self.show(value),
                };
                lines.push(format!(
                    "  {:12} {:10} {default:14} {}",
                    param.name,
                    to_value(&param.param_type)?.plain(),
                    tr(&param.help)
                ));
            }
        }
        Ok(lines.join("\n"))
    }

    fn show(&self, value: &Value) -> String {
        let braced = |items: Vec<String>| {
            if items.is_empty() {
                "{}".into()
            } else {
                format!("{{ {} }}", items.join(", "))
            }
        };
        match value {
            Value::Nil => "nil".into(),
            Value::Number(number) => format!("{number:.11e}")
                .parse::<f64>()
                .unwrap_or(*number)
                .to_string(),
            Value::Text(text) => format!("{text:?}"),
            Value::List(items) => braced(items.iter().map(|item| self.show(item)).collect()),
            Value::Map(map) => braced(
                map.iter()
                    .map(|(key, entry)| format!("{key} = {}", self.show(entry)))
                    .collect(),
            ),
            Value::Id(id) => match self.monitor.workspace().find(*id) {
                Some(element) => format!("{} {:?}", element.kind, element.name),
                None => value.to_string(),
            },
            other => other.to_string(),
        }
    }
}
