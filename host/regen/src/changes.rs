//! What features did to their bodies, as solids that can be added or cut away again elsewhere.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use glam::DAffine3;
use keryx_database::model::{Feature, Status, Tool};
use keryx_kernel::{Boolean, Named, Stamp};
use keryx_sdk::{Context, Id, ParamType, Result, Value, bail, ensure};

use crate::model::{Builder, Reader};

pub const FLATTEN: &str = "feature.flatten";

/// Each with a word that the copy's faces are named for.
pub type Places = [(String, DAffine3)];

#[derive(Default)]
pub struct Changes {
    /// For the bodies that were there before, in order.
    pub tools: Vec<(Id, Tool<Rc<Named>>)>,
    /// The bodies that the features made, and left standing.
    pub made: Vec<(Id, Rc<Named>)>,
}

impl Reader {
    /// The shapes that a feature found and left a body with.
    pub fn before_and_after(&self, feature: &Feature, body: Id) -> Result<Option<[Rc<Named>; 2]>> {
        let before = feature
            .inputs
            .bodies
            .iter()
            .find(|(id, _)| *id == body)
            .and_then(|(_, before)| before.as_ref()?.shape);
        let after = feature
            .outputs
            .iter()
            .find(|(id, _)| *id == body)
            .and_then(|(_, after)| after.live_shape());
        let shapes = before.zip(after).filter(|(before, after)| before != after);
        shapes
            .map(|(before, after)| Ok([self.stored_shape(before)?, self.stored_shape(after)?]))
            .transpose()
    }

    /// One that has run, before any that is running.
    pub fn earlier_feature(&self, id: Id) -> Result<Feature> {
        let (feature, name) = (
            self.workspace().record::<Feature>(id)?,
            self.workspace().name(id).to_owned(),
        );
        ensure!(
            self.frame
                .borrow()
                .as_ref()
                .is_none_or(|frame| feature.order < frame.order),
            "{name} comes later in the history"
        );
        // The running feature follows this one through the bodies that it stands for, also while it has failed.
        for &body in &feature.bodies {
            drop(self.current_id(body));
        }
        ensure!(feature.status != Status::Suppressed, "{name} is suppressed");
        ensure!(feature.status != Status::Failed, "{name} has failed");
        Ok(feature)
    }

    /// Some features, with the originals of the patterns among them, in order.
    pub(crate) fn with_originals(&self, features: &[Id]) -> Result<Vec<Id>> {
        let mut all = BTreeSet::new();
        let mut pending = features.to_vec();
        while let Some(id) = pending.pop() {
            let Feature { command, args, .. } = self.earlier_feature(id)?;
            ensure!(
                command != FLATTEN,
                "{} has been flattened, so it can only be repeated as a body",
                self.name_of(id)
            );
            if all.insert(id)
                && let Ok(spec) = self.services().spec(&command)
            {
                for param in spec
                    .params
                    .iter()
                    .filter(|param| param.param_type == ParamType::Features)
                {
                    let originals = args.get(&param.name).map_or(&[][..], Value::items);
                    pending.extend(originals.iter().filter_map(Value::as_id));
                }
            }
        }
        Ok(self.workspace().in_order(all.into_iter().collect()))
    }

    /// The tools with which a feature changed a body: those that it kept, or else the differences that it made.
    fn tools_of(&self, id: Id, feature: &Feature, body: Id) -> Result<Vec<Tool<Rc<Named>>>> {
        let Some([before, after]) = self.before_and_after(feature, body)? else {
            return Ok(Vec::new());
        };
        let name = self.name_of(id);
        let stamp = Stamp::new(id.0, "change");
        let (_, current) = self.current_body(body)?;

        let mut tools = Vec::new();
        for (_, tool) in feature.tools.iter().filter(|(target, _)| *target == body) {
            tools.push(Tool {
                adds: tool.adds,
                shape: self.stored_shape(tool.shape)?,
            });
        }
        let has_kept_none = tools.is_empty();
        if has_kept_none {
            for (adds, larger, smaller) in [(true, &after, &before), (false, &before, &after)] {
                if let Some(difference) = larger.excess(smaller, stamp).context(&name)? {
                    tools.push(Tool {
                        adds,
                        shape: difference.into(),
                    });
                }
            }
        }
        for tool in &mut tools {
            ensure!(
                !current.has_left(&tool.shape, &before)?,
                "the faces of {name} have been moved or changed since; repeat it before that"
            );
            if has_kept_none {
                tool.shape = tool.shape.fitted_to([&before, &after], stamp)?.into();
            }
        }
        Ok(tools)
    }

    /// Whether what one of some features did cannot be copied: a thread that it cut, or an end that it measured from the body.
    pub fn needs_rerun(&self, features: &[Id]) -> Result<bool> {
        let modeled = |shape: &Named| {
            shape
                .threads()
                .iter()
                .filter(|found| found.thread.modeled)
                .count()
        };
        for id in self.with_originals(features)? {
            let feature = self.earlier_feature(id)?;
            for (_, tool) in &feature.tools {
                if self.stored_shape(tool.shape)?.is_measured() {
                    return Ok(true);
                }
            }
            for (body, _) in feature.outputs.iter().filter(|_| feature.tools.is_empty()) {
                if self
                    .before_and_after(&feature, *body)?
                    .is_some_and(|[before, after]| modeled(&after) > modeled(&before))
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub fn changes(&self, features: &[Id]) -> Result<Changes> {
        let mut changes = Changes::default();
        let mut made = BTreeMap::new();
        for id in self.with_originals(features)? {
            let feature = self.earlier_feature(id)?;
            for (body, output) in &feature.outputs {
                if made.contains_key(body)
                    || feature.made.values().any(|made_body| made_body == body)
                {
                    made.insert(*body, output.live_shape());
                } else {
                    changes.tools.extend(
                        self.tools_of(id, &feature, *body)?
                            .into_iter()
                            .map(|tool| (*body, tool)),
                    );
                }
            }
        }
        for (body, shape) in made {
            if let Some(shape) = shape {
                changes.made.push((body, self.stored_shape(shape)?));
            }
        }
        ensure!(
            !changes.tools.is_empty() || !changes.made.is_empty(),
            "these features change no body"
        );
        Ok(changes)
    }
}

impl Builder {
    /// Uses a tool at all the places in one boolean. Returns the body, and how many of the copies have missed it.
    pub fn repeat_tool(
        &self,
        body: Id,
        Tool { adds, shape }: &Tool<Rc<Named>>,
        places: &Places,
        stamp: Stamp,
    ) -> Result<(Id, usize)> {
        let (body, target) = self.current_body(body)?;
        let longer = shape.lengthened(&target, places, stamp)?;
        let copies = longer.as_ref().unwrap_or(shape).repeated(places, stamp)?;
        let result = target.combine(
            if *adds { Boolean::Unite } else { Boolean::Cut },
            &copies,
            stamp,
        )?;
        let loose = result
            .shape
            .counts()
            .solids
            .saturating_sub(target.shape.counts().solids)
            / shape.shape.counts().solids.max(1);
        let missed = if *adds {
            loose as usize
        } else {
            result.missed_by(shape, places, stamp)
        };
        if missed < places.len()
            && target.misfit(shape)?.is_none()
            && let Some(place) = result.misfit(&copies)?
        {
            bail!(
                "a copy does not fit the body as the original does, at ({})",
                Value::from(place).plain()
            );
        }
        self.rework_body(
            body,
            result.into(),
            Tool {
                adds: *adds,
                shape: copies.into(),
            },
        )
        .map(|()| (body, missed))
    }
}

impl Reader {
    /// The features whose faces a filter wants: those `given`, or all, of one `command` or of any. The faces that a boolean
    /// makes are named for the features of its tool, so those are among them too.
    pub fn makers(&self, given: Option<&[Id]>, command: Option<&str>) -> Result<BTreeSet<Id>> {
        let candidates = given.map_or_else(|| self.workspace().features(), <[Id]>::to_vec);
        let mut makers = BTreeSet::new();
        for id in candidates {
            let feature: Feature = self.workspace().record(id)?;
            if command.is_some_and(|wanted| wanted != feature.command) {
                continue;
            }
            makers.insert(id);
            for (_, tool) in &feature.tools {
                let tool = self.stored_shape(tool.shape)?;
                let origins = tool
                    .shape
                    .subs(keryx_kernel::Dimension::Face)
                    .flat_map(|face| tool.origins(face));
                makers.extend(origins.map(|origin| Id(origin.maker)));
            }
        }
        Ok(makers)
    }
}
