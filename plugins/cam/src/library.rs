//! The technology library: the starter one, and over it the user's files.

use std::sync::Arc;

use keryx_sdk::{Context, Host, Map, Result, Value, bail, ensure, from_value, to_value};
use keryx_toolkit::check_range;
use keryx_toolkit::library::{Files, Named};
use serde::{Deserialize, Serialize};

use crate::tool::{Cutting, Rates, Tool};
use keryx_toolkit::recent::Recent;

const STARTER: &str = include_str!("../technology/starter.toml");
const FOLDER: &str = "technology";
const MAX_SERIES: f64 = 5000.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Machine {
    pub post: String,
    pub max_rpm: f64,
    pub max_feed: f64,
    pub rapid: f64,
    #[serde(default)]
    pub tool_change: f64,
    pub travel: Option<[f64; 3]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Material {
    #[serde(default)]
    names: Vec<String>,
    pub carbide: f64,
    pub hss: f64,
    pub chip: f64,
    pub drill: f64,
    pub wire: Option<f64>,
    #[serde(default = "yes")]
    pub coolant: bool,
}

fn yes() -> bool {
    true
}

/// One move of a user's drilling cycle.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stroke {
    pub to: f64,
    pub feed: Option<f64>,
    pub dwell: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Series {
    from: f64,
    to: f64,
    step: f64,
    tool: Tool,
}

#[derive(Default)]
pub struct Library {
    pub tools: Named<Tool>,
    /// Those of the series, which are too many to list.
    pub sized: Named<Tool>,
    pub holders: Named<Vec<[f64; 2]>>,
    pub machines: Named<Machine>,
    pub materials: Named<Material>,
    pub motions: Named<Vec<Stroke>>,
    pub cycles: Named<Vec<Map>>,
    pub plans: Named<Vec<String>>,
    /// Of all its files.
    pub stamp: i64,
}

fn check_strokes(strokes: &[Stroke]) -> Result<()> {
    let mut deepest = 0.0;
    for Stroke { to, feed, dwell } in strokes {
        check_range("to", *to, [0.0, 1.0])?;
        check_range("feed", feed.unwrap_or(1.0), [0.01, 4.0])?;
        check_range("dwell", dwell.unwrap_or(0.0), [0.0, 600.0])?;
        ensure!(
            feed.is_some() || *to == 0.0 || *to < deepest,
            "a rapid move must stop short of what has been drilled"
        );
        deepest = to.max(deepest);
    }
    ensure!(deepest == 1.0, "it never reaches the bottom");
    Ok(())
}

impl Library {
    pub fn open(host: &Host) -> Result<Arc<Self>> {
        static LAST: Recent<Library> = Recent::new(1);
        let files = Files::open(host, STARTER, FOLDER)?;
        LAST.get(files.stamp, || {
            let mut library = Self {
                stamp: files.stamp,
                ..Self::default()
            };
            files.each_entry(|section, name, entry| library.add_entry(section, name, entry))?;
            Ok(library)
        })
    }

    fn add_entry(&mut self, section: &str, name: &str, entry: Value) -> Result<()> {
        let all = |named: &[(&str, f64)], range| {
            named
                .iter()
                .try_for_each(|&(name, own)| check_range(name, own, range))
        };
        match section {
            "tools" => {
                let tool = Tool {
                    name: name.into(),
                    ..from_value(entry)?
                };
                tool.check().map(|()| self.tools.add(name, tool))?;
            }
            "series" => {
                let Series {
                    from,
                    to,
                    step,
                    tool,
                } = from_value(entry)?;
                check_range("to", to, [from, 1000.0])?;
                check_range(
                    "step",
                    step,
                    [((to - from) / MAX_SERIES).max(0.001), 1000.0],
                )?;
                self.sized.retain(|key| {
                    key.rsplit_once(' ')
                        .is_none_or(|own| own.0 != name.to_lowercase())
                });
                for number in 0..=((to - from) / step + 1e-6) as usize {
                    let diameter = ((from + step * number as f64) * 1e4).round() / 1e4;
                    let tool = Tool {
                        name: format!("{name} {diameter}"),
                        diameter,
                        ..tool.clone()
                    };
                    tool.check()
                        .map(|()| self.sized.add(&tool.name.clone(), tool))?;
                }
            }
            "holders" => {
                let parts: Vec<[f64; 2]> = from_value(entry)?;
                parts.iter().try_for_each(|own| {
                    all(&[("diameter", own[0]), ("length", own[1])], [0.1, 2000.0])
                })?;
                self.holders.add(name, parts);
            }
            "machines" => {
                let own: Machine = from_value(entry)?;
                all(
                    &[
                        ("max_rpm", own.max_rpm),
                        ("max_feed", own.max_feed),
                        ("rapid", own.rapid),
                    ],
                    [1.0, 1e6],
                )?;
                check_range("tool_change", own.tool_change, [0.0, 1e4])?;
                own.travel
                    .iter()
                    .flatten()
                    .try_for_each(|&length| check_range("travel", length, [0.0, 1e6]))?;
                self.machines.add(name, own);
            }
            "materials" => {
                let own: Material = from_value(entry)?;
                all(
                    &[
                        ("carbide", own.carbide),
                        ("hss", own.hss),
                        ("wire", own.wire.unwrap_or(1.0)),
                    ],
                    [1.0, 1e4],
                )?;
                all(&[("chip", own.chip), ("drill", own.drill)], [0.0001, 0.2])?;
                self.materials.add(name, own);
            }
            "motions" => {
                let strokes: Vec<Stroke> = from_value(entry)?;
                check_strokes(&strokes).map(|()| self.motions.add(name, strokes))?;
            }
            "cycles" => self.cycles.add(name, from_value(entry)?),
            "plans" => self.plans.add(name, from_value(entry)?),
            _ => bail!(
                "expected one of tools, series, holders, machines, materials, motions, cycles, plans, not {section}"
            ),
        }
        Ok(())
    }

    /// From its name, or from a table. A table with the name of one in the library holds changes to that.
    pub fn tool(&self, given: &Value) -> Result<Tool> {
        let find = |name: &str| self.tools.find(name).or_else(|| self.sized.find(name));
        let tool = match given {
            Value::Text(name) => find(name).map_or_else(|| self.tools.get(name), Ok)?.clone(),
            Value::Map(own) => {
                let base = given.get("name").as_text().and_then(find);
                let mut fields: Map =
                    base.map_or(Ok(Map::new()), |base| from_value(to_value(base)?))?;
                fields.extend(own.clone());
                ensure!(fields.contains_key("diameter"), "diameter must be given");
                from_value(fields.into())?
            }
            other => bail!("expected the name of a tool or a table, not {other}"),
        };
        tool.check()
            .and_then(|()| self.holder_of(&tool))
            .map(|_| tool)
    }

    fn holder_of(&self, tool: &Tool) -> Result<Vec<[f64; 2]>> {
        tool.holder.as_ref().map_or(Ok(Vec::new()), |name| {
            self.holders.get(name).cloned().context("holder")
        })
    }

    pub fn material(&self, text: &str) -> Result<(&str, &Material)> {
        self.materials.among_words(text, |own| &own.names)
    }
}

/// What decides how fast a job's tools run.
#[derive(Clone)]
pub struct Shop {
    pub library: Arc<Library>,
    pub machine: Machine,
    pub material: Material,
}

impl Shop {
    pub fn cutting(&self, tool: Tool, given: Rates) -> Result<Cutting> {
        let holder = self.library.holder_of(&tool)?;
        Cutting::new(tool, holder, &self.material, &self.machine, given)
    }
}
