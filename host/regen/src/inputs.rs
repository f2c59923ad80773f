//! The questions that a feature has asked, and whether their answers still hold.

use keryx_database::model::{Feature, Inputs, Record};
use keryx_sdk::{Result, Value, ensure};

use crate::frame::{Timeline, live_in};
use crate::instances::PLACE;
use crate::model::{Model, Reader};
use crate::parameters::quantity_of;
use crate::results::live_result;
use crate::scope::Scope;

impl Reader {
    pub fn answer(&self, query: &str, args: Value) -> Result<Value> {
        match query {
            PLACE => self.place_between(&args),
            _ => self.services().ask_data(query, args),
        }
    }

    /// Asks about the elements of extensions. A feature that asks depends on the answer from then on.
    pub fn ask_data(&self, query: &str, args: Value) -> Result<Value> {
        let is_inner = |name| args.get(name).as_id().is_some_and(|id| self.is_inner(id));
        if !self.is_in_feature() || is_inner("element") || is_inner("owner") {
            return self.answer(query, args);
        }
        let workspace = self.workspace();
        let element_kind = args
            .get("element")
            .as_id()
            .and_then(|id| Some(workspace.find(id)?.kind.as_str()));
        let subject = args
            .get("kind")
            .as_text()
            .or(args.get("relation").as_text())
            .or(element_kind);
        let is_extension = subject
            .is_some_and(|name| name.contains('.') || name == keryx_database::Schema::MEMBER);
        ensure!(
            is_extension,
            "a feature would not follow changes to this; pass it as an argument"
        );
        drop(workspace);
        let found = self.answer(query, args.clone())?;
        self.open_frame()?
            .queries
            .push((query.into(), args, found.clone()));
        Ok(found)
    }
}

impl Model {
    pub fn inputs_hold(&self, inputs: &Inputs, timeline: &Timeline) -> bool {
        let text_of = |name| {
            self.find_parameter(name)
                .ok()
                .flatten()
                .and_then(|(_, parameter)| parameter.text)
        };
        let value_of = |name| {
            self.find_parameter(name)
                .ok()
                .flatten()
                .and_then(|(_, parameter)| quantity_of(&parameter))
        };
        inputs
            .bodies
            .iter()
            .all(|(id, seen)| timeline.get(id).map(|(_, body)| body) == seen.as_ref())
            && inputs
                .parameters
                .iter()
                .all(|(name, seen)| value_of(name) == *seen)
            && inputs
                .texts
                .iter()
                .all(|(name, seen)| text_of(name).as_ref() == Some(seen))
            && self.facts_hold(&inputs.facts)
            && inputs
                .listings
                .iter()
                .all(|(part, seen)| live_in(timeline, &self.workspace(), *part) == *seen)
            && inputs
                .results
                .iter()
                .all(|&(feature, seen)| live_result(&self.workspace(), feature) == seen)
            && inputs.queries.iter().all(|(query, args, seen)| {
                self.answer(query, args.clone()).ok().as_ref() == Some(seen)
            })
    }

    /// Regenerates, if data has changed and any feature has read some.
    pub fn follow_data(&self) -> Result<()> {
        if !self.data_has_changed.take() {
            return Ok(());
        }
        if self.is_in_feature() {
            return self.follow_inner_features();
        }
        let workspace = self.workspace();
        let inputs = workspace
            .of_kind(Feature::KIND)
            .filter_map(|id| workspace.find(id)?.fields.get("inputs"));
        if inputs
            .into_iter()
            .all(|inputs| inputs.get("queries").is_nil())
        {
            return Ok(());
        }
        drop(workspace);
        self.regenerate_and_warn(Scope::Anywhere, |_| false)
            .map(drop)
    }
}
