//! Computing an operation's path, and keeping it in the workspace.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use keryx_sdk::{
    Bytes, Context, Error, Id, Map, Result, Stored, Value, ensure, error, from_value, to_value,
};
use keryx_toolkit::features::{bodies_in, keep_with, threads};
use keryx_toolkit::recent::{Recent, stamp};
use serde::{Deserialize, Serialize};

use super::world::World;
use super::{Feature, Job, MAP, fingerprint};
use crate::commands::{GEOMETRY, TOOLS, strategy};
use crate::model::MESH_SHARE;
use crate::path::Section;
use crate::path::edit::Edit;
use crate::strategy::map::{self, Map as Aid};
use crate::strategy::{Containment, Task};
use crate::tool::{Rates, Tool};

/// Raise it when the stored form of a path changes, or when a strategy's paths were wrong. All then go stale.
const EDITION: u32 = 1;

/// What is shown of a path without unpacking it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Summary {
    pub stamp: i64,
    pub seconds: f64,
    /// Of its cuts.
    pub length: f64,
    pub tools: Vec<String>,
    pub notes: Vec<String>,
}

impl Stored for Summary {
    const KIND: &str = "cam.summary";
    const FIELDS: &[(&str, &str)] = &[
        ("stamp", "integer"),
        ("seconds", "number"),
        ("length", "number"),
        ("tools", "list"),
        ("notes", "list"),
    ];
}

#[derive(Serialize, Deserialize)]
pub struct Path {
    sections: Bytes,
}

impl Stored for Path {
    const KIND: &str = "cam.path";
    const FIELDS: &[(&str, &str)] = &[("sections", "bytes")];
}

/// So that a refused command, which takes its paths back, has not computed them in vain.
static COMPUTED: Recent<(Vec<Section>, Vec<String>)> = Recent::new(64);

#[derive(Deserialize)]
struct Common {
    tolerance: f64,
    #[serde(default)]
    allowance: f64,
    containment: Option<Containment>,
    #[serde(flatten)]
    rates: Rates,
}

impl Job<'_> {
    pub(super) fn threaded(&self) -> Result<Vec<Value>> {
        threads(self.host, self.setup.of.clone().unwrap_or(vec![self.part]))
    }

    pub fn tools(&self, values: &Value) -> Result<BTreeMap<String, Tool>> {
        let mut tools = BTreeMap::new();
        for name in TOOLS.into_iter().filter(|name| !values.get(name).is_nil()) {
            let given = values.get(name);
            for (at, own) in if let Value::List(all) = given {
                &all[..]
            } else {
                std::slice::from_ref(given)
            }
            .iter()
            .enumerate()
            {
                tools.insert(
                    if at == 0 {
                        name.into()
                    } else {
                        format!("{name} {}", at + 1)
                    },
                    self.shop.library.tool(own).context(name)?,
                );
            }
        }
        Ok(tools)
    }

    /// Of all that a feature's work is made from.
    pub fn stamp_of(&self, row: &Feature) -> Result<i64> {
        let (mut values, library): (Map, _) =
            (from_value(row.values(self.host)?)?, &self.shop.library);
        values.retain(|name, _| !["cycle", "job", "of", "map"].contains(&name.as_str()));
        let values = Value::from(values);
        let mut picked = Vec::new();
        let mut places = Vec::new();
        for given in GEOMETRY.iter().filter_map(|&name| row.args.get(name)) {
            picked.push(self.bodies.located(self.host, given)?);
            places.extend(
                self.bodies
                    .picks(self.host, given)?
                    .into_iter()
                    .map(|pick| pick.transform),
            );
        }
        let picked = Value::from(picked);
        let mut bodies = bodies_in(&picked);
        bodies.dedup();
        let cuttings = self
            .tools(&values)?
            .into_values()
            .map(|own| self.shop.cutting(own, Rates::default()))
            .collect::<Result<Vec<_>>>()?;
        let others = row
            .pointed("map")
            .map(|id| self.map_feature(id))
            .transpose()?
            .into_iter()
            .chain(self.edits(row.id));
        let others = others
            .map(|own| self.stamp_of(own).context(&own.name))
            .collect::<Result<Vec<_>>>()?;
        let drills = (row.command == "cam.drill")
            .then(|| self.threaded().map(|own| (own, library.stamp)))
            .transpose()?;
        let shop = (&self.shop.machine, &self.shop.material);
        let base = stamp(&(
            EDITION,
            self.stamp,
            &row.command,
            values,
            &picked,
            fingerprint(self.host, bodies)?,
            cuttings,
            shop,
            others,
            drills,
        ))?;
        if places.iter().all(|&place| place == DAffine3::IDENTITY) {
            return Ok(base);
        }
        stamp(&(
            base,
            Vec::from_iter(places.iter().map(DAffine3::to_cols_array)),
        ))
    }

    fn map_feature(&self, id: Id) -> Result<&Feature> {
        let own = self.feature(id).context("map")?;
        ensure!(
            own.command == MAP && own.pointed("job") == Some(self.id),
            "map: expected a map of the same job"
        );
        Ok(own)
    }

    pub fn map(&self, id: Id) -> Result<Arc<Aid>> {
        static MAPS: Recent<Aid> = Recent::new(2);
        let row = self.map_feature(id)?;
        MAPS.get(self.stamp_of(row)?, || {
            let values = row.values(self.host)?;
            let cutting = self
                .tools(&values)?
                .remove("tool")
                .map(|own| self.shop.cutting(own, Rates::default()))
                .transpose()?;
            Aid::new(
                &*self.model(map::TOLERANCE)?,
                cutting.as_ref(),
                from_value(values)?,
            )
            .context(&row.name)
        })
    }

    /// Whether or not it is stale.
    pub fn summary(&self, row: Id) -> Result<Option<Summary>> {
        Ok(self.host.owned(row)?.pop().map(|own| own.1))
    }

    /// Why its path cannot be used, unless it can.
    pub fn staleness(&self, row: &Feature) -> Result<Option<&'static str>> {
        Ok(match (self.stamp_of(row)?, self.summary(row.id)?) {
            (_, None) => Some("its path has not been computed"),
            (now, Some(own)) if own.stamp != now => Some("the model or the settings have changed"),
            _ => None,
        })
    }

    /// As they were last computed.
    pub fn sections(&self, row: Id) -> Result<Arc<Vec<Section>>> {
        static UNPACKED: Recent<Vec<Section>> = Recent::new(64);
        let Some(summary) = self.summary(row)? else {
            return Ok(Arc::default());
        };
        UNPACKED.get(summary.stamp, || {
            let stored = self
                .host
                .owned::<Path>(row)?
                .pop()
                .map(|own| own.1.sections.0)
                .unwrap_or_default();
            rmp_serde::from_slice(&stored)
                .map_err(|_| error!("its stored path is damaged; compute it again by force"))
        })
    }

    /// Those of its path as the model now is. A stale path is computed, and not stored.
    pub(super) fn tools_of_path(&self, row: &Feature) -> Result<Vec<Tool>> {
        let tools = |sections: &[Section]| {
            Vec::from_iter(sections.iter().map(|section| section.cutting.tool.clone()))
        };
        if self.staleness(row)?.is_none() {
            return Ok(tools(&self.sections(row.id)?));
        }
        let computed = COMPUTED.get(self.stamp_of(row)?, || self.new_path(row))?;
        Ok(tools(&computed.0))
    }

    /// Unless it is fresh.
    pub fn compute(&self, row: &Feature, is_forced: bool) -> Result<()> {
        let now = self.stamp_of(row).context(&row.name)?;
        if !is_forced && self.summary(row.id)?.is_some_and(|own| own.stamp == now) {
            return Ok(());
        }
        let computed = COMPUTED.get(now, || self.new_path(row).context(&row.name))?;
        let (sections, notes) = &*computed;
        notes
            .iter()
            .try_for_each(|note| self.host.warn(&format!("{}: {note}", row.name)))?;
        let motions = Vec::from_iter(
            sections
                .iter()
                .flat_map(|own| own.motions(&self.shop.machine)),
        );
        let summary = Summary {
            stamp: now,
            seconds: motions.iter().map(|own| own.seconds).sum(),
            length: motions
                .iter()
                .filter(|own| !own.is_rapid)
                .map(|own| own.from.distance(own.to))
                .sum(),
            tools: sections
                .iter()
                .map(|own| own.cutting.tool.title())
                .collect(),
            notes: notes.clone(),
        };
        keep_with(self.host, row.id, &summary)?;
        keep_with(
            self.host,
            row.id,
            &Path {
                sections: Bytes(rmp_serde::to_vec(sections).map_err(Error::new)?),
            },
        )
    }

    fn edit(&self, row: &Feature, tolerance: f64) -> Result<Edit> {
        #[derive(Deserialize)]
        struct Transform {
            by: DVec3,
            angle: f64,
            center: DVec3,
            mirror: String,
            count: usize,
        }
        let values = row.values(self.host)?;
        Ok(match row.command.as_str() {
            "cam.reverse" => Edit::Reverse,
            "cam.trim" => Edit::Trim {
                region: row
                    .args
                    .get("boundary")
                    .map(|own| self.picked(own, tolerance)?.region())
                    .transpose()
                    .context("boundary")?,
                keeps_inside: values.get("keep").as_text() == Some("inside"),
                heights: [
                    values.get("bottom").as_number().unwrap_or(f64::MIN),
                    values.get("top").as_number().unwrap_or(f64::MAX),
                ],
            },
            _ => {
                let Transform {
                    by,
                    angle,
                    center,
                    mirror,
                    count: copies,
                } = from_value(values)?;
                let (center, sign) = (self.frame()?.to_setup.transform_point3(center), |axis| {
                    if mirror == axis { -1.0 } else { 1.0 }
                });
                let turn = DAffine3::from_rotation_z(angle.to_radians())
                    * DAffine3::from_scale(DVec3::new(sign("x"), sign("y"), 1.0));
                Edit::Transform {
                    by: DAffine3::from_translation(center + by)
                        * turn
                        * DAffine3::from_translation(-center),
                    copies,
                }
            }
        })
    }

    fn new_path(&self, row: &Feature) -> Result<(Vec<Section>, Vec<String>)> {
        self.host.progress(0.0, &row.name)?;
        let (values, to_setup) = (row.values(self.host)?, self.frame()?.to_setup);
        let Common {
            tolerance,
            allowance,
            containment,
            rates,
        } = from_value(values.clone())?;
        let (model, tools, mut picked) = (
            self.model(tolerance)?,
            self.tools(&values)?,
            BTreeMap::new(),
        );
        for (name, given) in row
            .args
            .iter()
            .filter(|own| GEOMETRY.contains(&own.0.as_str()))
        {
            picked.insert(name.clone(), self.picked(given, tolerance).context(name)?);
        }
        let drawn = picked
            .get("boundary")
            .map(|own| own.region().map(|region| (region, own.facets.is_empty())))
            .transpose()
            .context("boundary")?;
        let mapped = row
            .pointed("map")
            .map(|id| self.map(id).map(|own| (own.region(), false)))
            .transpose()?;
        ensure!(
            drawn.is_none() || mapped.is_none(),
            "only one of boundary and map can be given"
        );
        let usual = |is_curve| {
            if is_curve {
                Containment::Center
            } else {
                Containment::Touching
            }
        };
        let boundary = drawn
            .or(mapped)
            .map(|(region, is_curve)| (region, containment.unwrap_or(usual(is_curve))));
        let mut options: Map = from_value(values)?;
        if let Some(center) = options.get_mut("center") {
            *center = to_value(&to_setup.transform_point3(from_value(center.clone())?))?;
        }
        if let Some(points) = options.get_mut("points") {
            *points = to_value(&Vec::from_iter(
                from_value::<Vec<DVec3>>(points.clone())?
                    .into_iter()
                    .map(|own| to_setup.transform_point3(own)),
            ))?;
        }
        let faces = self
            .bodies
            .located(self.host, row.args.get("faces").unwrap_or(&Value::Nil))?;
        let world = World {
            job: self,
            row,
            faces,
            to_setup,
        };
        let notes = RefCell::default();
        let task = Task {
            model: &model,
            shop: &self.shop,
            world: &world,
            tools: &tools,
            picked,
            boundary,
            rates,
            tolerance,
            allowance,
            notes,
        };
        let mut works =
            strategy(&row.command).map_or(Ok(Vec::new()), |run| run(&task, options.into()))?;
        let was_empty = works.iter().all(|own| own.is_empty());
        for own in self.edits(row.id) {
            let edit = self.edit(own, tolerance).context(&own.name)?;
            works
                .iter_mut()
                .try_for_each(|work| work.edit(&edit, model.stock.top()))
                .context(&own.name)?;
        }
        works.retain(|own| !own.is_empty());
        let mut notes = task.notes.take();
        if works.is_empty() {
            let reason = match () {
                () if !was_empty => "its edits have left nothing of it".into(),
                () if notes.len() == 1 => notes.remove(0),
                () if !notes.is_empty() => "all of it had to be left".into(),
                () if tools.contains_key("previous") => {
                    "the previous tool has left nothing that this one can reach".into()
                }
                () if task.boundary.is_some() => {
                    "within the boundary, the tool finds nothing that it can reach".into()
                }
                () => "the tool fits nowhere, or no stock stands there".to_owned(),
            };
            notes.insert(0, format!("the path is empty: {reason}"));
        }
        for given in GEOMETRY.iter().filter_map(|&name| row.args.get(name)) {
            notes.extend(self.bodies.machined.doubt(self.host, given.items())?);
        }
        let lowest = works
            .iter()
            .flat_map(|own| &own.passes)
            .flat_map(|own| &own.points)
            .map(|own| own.z);
        let below = model.stock.bottom() - lowest.fold(f64::INFINITY, f64::min);
        if below > 2.0 * tolerance && row.command != "cam.drill" {
            notes.push(format!(
                "it goes {} mm below the stock; leave room there",
                keryx_toolkit::rounded(below)
            ));
        }
        if model.part.facets.deviation > tolerance * (MESH_SHARE + 0.1) {
            notes.push(format!(
                "the part's triangles stray by {:.3} mm, so the tolerance may not be held",
                model.part.facets.deviation
            ));
        }
        self.host.progress(1.0, &row.name)?;
        Ok((
            works
                .into_iter()
                .map(|own| own.linked(&model, tolerance))
                .collect(),
            notes,
        ))
    }
}
