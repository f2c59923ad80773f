//! A feature while it runs: the bodies as they were before it, what it has read of them, and what it has made.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::steps::{CallSite, Steps};
use glam::DVec3;
use keryx_database::model::{
    Body, External, ExternalKind, Fact, Feature, Inputs, Status, Tool, Topic,
};
use keryx_database::{Blob, BlobId, Workspace};
use keryx_formula::Quantity;
use keryx_kernel::Named;
use keryx_sdk::{Id, Map, Result, Value};

/// Every body at one moment of the history, with the feature that first made it.
pub type Timeline = BTreeMap<Id, (Id, Body)>;

/// The bodies of a part that are part of the product at some moment.
pub fn live_in(timeline: &Timeline, workspace: &Workspace, part: Id) -> Vec<Id> {
    let belongs = |maker: Id| {
        workspace
            .find(maker)
            .is_some_and(|feature| feature.owner == Some(part))
    };
    let standing = timeline
        .iter()
        .filter(|(_, (maker, body))| body.live_shape().is_some() && belongs(*maker));
    standing.map(|(&id, _)| id).collect()
}

/// A body that the feature has changed. A new shape is stored only if it is still there at the end.
#[derive(Clone)]
pub struct Draft {
    pub body: Body,
    pub fresh: Option<Rc<Named>>,
    pub created: bool,
    /// Unless it has been changed in another way.
    pub tools: Option<Vec<Tool<BlobId>>>,
}

#[derive(Default)]
pub struct InnerFeatures {
    pub features: BTreeMap<Id, InnerFeature>,
    /// The one whose code is running.
    pub running: Option<Id>,
    /// Whether an action is running, which is one step together with those that it calls.
    pub is_editing: bool,
    /// How many elements have been added under each step and key.
    pub element_counts: BTreeMap<String, u32>,
}

#[derive(Clone)]
pub struct InnerFeature {
    /// The name of its step.
    pub path: String,
    pub site: Option<CallSite>,
    pub args: Map,
    /// Whether it has been run since its elements last changed.
    pub is_current: bool,
}

pub struct Checkpoint(BTreeMap<Id, Draft>);

pub struct Frame {
    pub feature: Id,
    /// Its place in the history.
    pub order: i64,
    /// What it made when it last ran.
    pub earlier: Vec<(Id, Body)>,
    pub earlier_tool: Option<BlobId>,
    /// That of its last run, until it gives another.
    pub result: Option<BlobId>,
    /// Why it counts as failed, although what it made is to stand.
    pub fault: Option<String>,
    pub results_read: BTreeMap<Id, Option<BlobId>>,
    pub part: Id,
    /// `None` at the end of the history, where the workspace's own bodies serve.
    pub before: Option<Timeline>,
    pub drafts: BTreeMap<Id, Draft>,
    pub made: BTreeMap<String, Id>,
    pub parameters: BTreeMap<String, Option<Quantity>>,
    pub bodies_read: BTreeMap<Id, Option<Body>>,
    pub listings: BTreeMap<Id, Vec<Id>>,
    pub queries: Vec<(String, Value, Value)>,
    /// The inner features that are running, which are part of each step's name.
    pub path: String,
    pub inner: InnerFeatures,
    pub steps: Steps,
    pub step_aliases: BTreeMap<String, String>,
    /// That of its command, as its arguments have it.
    pub version: u32,
    pub texts: BTreeMap<String, String>,
    pub facts: BTreeMap<(Topic, Id), i64>,
    pub externals: Vec<External>,
    /// Those of its last run.
    pub earlier_inputs: Inputs,
    /// Whether parameters have the values of that run, and not their own.
    pub is_replay: bool,
    pub point_keys: BTreeMap<String, Vec<u64>>,
    /// The lists of points among its arguments, with their keys.
    pub point_lists: Vec<(Vec<DVec3>, Vec<u64>)>,
}

impl Frame {
    pub fn new(feature: Id, part: Id, record: &Feature, before: Option<Timeline>) -> Self {
        Self {
            feature,
            order: record.order,
            earlier: record.outputs.clone(),
            earlier_tool: record.tools.first().map(|(_, tool)| tool.shape),
            result: record.result,
            fault: None,
            results_read: BTreeMap::new(),
            part,
            before,
            drafts: BTreeMap::new(),
            made: record.made.clone(),
            parameters: BTreeMap::new(),
            bodies_read: BTreeMap::new(),
            listings: BTreeMap::new(),
            queries: Vec::new(),
            path: String::new(),
            inner: InnerFeatures::default(),
            steps: Steps::after(record.steps.as_ref()),
            step_aliases: record.step_aliases.clone(),
            version: record.version.unwrap_or(1),
            texts: BTreeMap::new(),
            facts: BTreeMap::new(),
            externals: Vec::new(),
            earlier_inputs: record.inputs.clone(),
            is_replay: false,
            point_keys: record.point_keys.clone(),
            point_lists: Vec::new(),
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.drafts.clone())
    }

    /// Takes back what a failed inner command made. What it read still counts, since that is why it failed.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.drafts = checkpoint.0;
    }

    pub fn note_parameter(&mut self, name: &str, quantity: Option<Quantity>) {
        self.parameters.insert(name.to_owned(), quantity);
    }

    /// A name for the next step of some sort.
    pub fn next_step(&mut self, sort: &str) -> String {
        self.steps.next(&self.path, sort)
    }

    /// Whether a file or an attribute that both this run and the last have read has changed between them.
    pub fn has_new_data(&self) -> bool {
        let has_changed = |earlier: &External| {
            let mut now = self.externals.iter();
            earlier.kind != ExternalKind::Code
                && now.any(|now| now.name == earlier.name && now.digest != earlier.digest)
        };
        let is_overturned = |fact: &Fact| {
            let now = self.facts.get(&(fact.topic, fact.about));
            fact.topic == Topic::Attributes && now.is_some_and(|&digest| digest != fact.digest)
        };
        self.earlier_inputs.externals.iter().any(has_changed)
            || self.earlier_inputs.facts.iter().any(is_overturned)
    }

    /// Takes on what another run has read.
    pub fn absorb_inputs(&mut self, other: &mut Self) {
        self.parameters.append(&mut other.parameters);
        self.bodies_read.append(&mut other.bodies_read);
        self.listings.append(&mut other.listings);
        self.results_read.append(&mut other.results_read);
        self.texts.append(&mut other.texts);
        self.facts.append(&mut other.facts);
        for query in other.queries.drain(..) {
            if !self.queries.contains(&query) {
                self.queries.push(query);
            }
        }
        for external in other.externals.drain(..) {
            if !self.externals.contains(&external) {
                self.externals.push(external);
            }
        }
    }

    pub fn inputs(&self) -> Inputs {
        Inputs {
            parameters: self.parameters.clone().into_iter().collect(),
            bodies: self.bodies_read.clone().into_iter().collect(),
            listings: self.listings.clone().into_iter().collect(),
            queries: self.queries.clone(),
            results: self.results_read.clone().into_iter().collect(),
            texts: self.texts.clone().into_iter().collect(),
            facts: self
                .facts
                .iter()
                .map(|(&(topic, about), &digest)| Fact {
                    topic,
                    about,
                    digest,
                })
                .collect(),
            externals: self.externals.clone(),
        }
    }

    /// Stores what a successful run made in its feature's record. `main` is the body that the run returned.
    pub fn seal(
        self,
        workspace: &mut Workspace,
        main: Option<Id>,
        feature: &mut Feature,
    ) -> Result<()> {
        let (mut outputs, mut stored_tools) = (Vec::new(), Vec::new());
        for (
            id,
            Draft {
                mut body,
                fresh,
                created,
                tools,
            },
        ) in self.drafts
        {
            if created && body.used_by.is_some() {
                continue;
            }
            if let Some(shape) = fresh {
                body.shape = Some(workspace.add_blob(Blob::new(&shape.to_bytes()?, shape)?));
            }
            stored_tools.extend(tools.into_iter().flatten().map(|tool| (id, tool)));
            outputs.push((id, body));
        }
        let others = outputs
            .iter()
            .filter(|(id, body)| body.live_shape().is_some() && Some(*id) != main);
        feature.bodies = main.into_iter().chain(others.map(|&(id, _)| id)).collect();
        feature.made = self.made;
        if !feature.imported {
            feature.steps = Some(self.steps.packed()?);
        }
        (feature.outputs, feature.result, feature.tools) = (outputs, self.result, stored_tools);
        if self.fault.is_some() {
            (feature.status, feature.reason) = (Status::Failed, self.fault);
        }
        Ok(())
    }
}
