//! The set-ups of a part that run on one machine share one load of tools, so a tool has one number in all their programs.

use keryx_sdk::{Context, Id, Result, ensure};
use keryx_toolkit::recent::stamp;

use super::{Feature, JOB, Job};
use crate::tool::Tool;

pub struct NumberedTool {
    pub number: u32,
    pub tool: Tool,
}

fn add_new(all: &mut Vec<Tool>, more: impl IntoIterator<Item = Tool>) {
    for tool in more {
        if !all.contains(&tool) {
            all.push(tool);
        }
    }
}

/// Another tool that has been given the same number.
fn rival<'a>(tool: &Tool, all: &'a [Tool]) -> Option<&'a Tool> {
    let is_rival = |other: &&Tool| *other != tool && other.number == tool.number;
    tool.number.and(all.iter().find(is_rival))
}

/// Each keeps its number, or else gets the lowest that is free.
fn numbered(tools: &[Tool]) -> Vec<NumberedTool> {
    let mut free = (1..).filter(|&number| tools.iter().all(|tool| tool.number != Some(number)));
    let mut all = Vec::new();
    for tool in tools {
        let number = tool.number.or_else(|| free.next()).unwrap_or_default();
        all.push(NumberedTool {
            number,
            tool: tool.clone(),
        });
    }
    all
}

impl Job<'_> {
    fn jobs_of_part(&self) -> impl Iterator<Item = &Feature> {
        let is_job = |feature: &&Feature| feature.command == JOB && feature.is_in_force();
        self.features.iter().filter(is_job)
    }

    /// Nothing, if it is for another machine.
    fn sharing_machine(&self, id: Id) -> Result<Option<Self>> {
        let other = Self::open(self.host, id)?;
        let is_same = other.setup.machine.to_lowercase() == self.setup.machine.to_lowercase();
        Ok(is_same.then_some(other))
    }

    /// In the order of their use. Nothing, if only its path can tell: drilling chooses its tools, and a wire has none.
    fn named_tools(&self, row: &Feature) -> Result<Option<Vec<Tool>>> {
        let mut named = self.tools(&row.values(self.host)?)?;
        named.retain(|name, _| !name.starts_with("previous"));
        if named.is_empty() || row.command == "cam.drill" {
            return Ok(None);
        }
        let mut tools = Vec::from_iter(named.into_values());
        tools.sort_by(|a, b| b.diameter.total_cmp(&a.diameter));
        Ok(Some(tools))
    }

    /// The same whether or not its paths have been computed, so the order of posting does not matter.
    fn planned_tools(&self, row: &Feature) -> Result<Vec<Tool>> {
        match self.named_tools(row)? {
            Some(tools) => Ok(tools),
            None => self.tools_of_path(row),
        }
    }

    fn load_of_tools(&self) -> Result<Vec<Tool>> {
        let mut load = Vec::new();
        let mut faults = Vec::new();
        for job in self.jobs_of_part() {
            match self.sharing_machine(job.id) {
                Ok(Some(job)) => {
                    for row in job.operations() {
                        match job.planned_tools(row).context(&row.name) {
                            Ok(tools) => add_new(&mut load, tools),
                            Err(fault) => faults.push(fault),
                        }
                    }
                }
                Ok(None) => {}
                Err(fault) => faults.push(fault),
            }
        }
        if let Some(fault) = faults.first() {
            self.host.warn(&format!(
                "tool numbers may change once another set-up is repaired: {fault}"
            ))?;
        }
        Ok(load)
    }

    /// Those of its computed paths, each once.
    pub fn numbered_tools(&self) -> Result<Vec<NumberedTool>> {
        let mut used = Vec::new();
        for row in self.operations() {
            let sections = self.sections(row.id)?;
            add_new(
                &mut used,
                sections.iter().map(|section| section.cutting.tool.clone()),
            );
        }
        let mut load = self.load_of_tools()?;
        add_new(&mut load, used.iter().cloned());
        for tool in &used {
            if let Some(other) = rival(tool, &used).or(rival(tool, &load)) {
                let clash = format!(
                    "{} and {} differ, but have the same number",
                    tool.title(),
                    other.title()
                );
                // Between set-ups, the machinist can swap them.
                ensure!(!used.contains(other), "{clash}");
                self.host.warn(&clash)?;
            }
        }
        let mut all = numbered(&load);
        all.retain(|numbered| used.contains(&numbered.tool));
        Ok(all)
    }

    /// Mixes in what the other set-ups contribute to its tools' numbers. Without any, the stamp stays.
    pub fn stamp_with_other_tools(&self, mut base: i64) -> Result<i64> {
        for feature in self.jobs_of_part().filter(|feature| feature.id != self.id) {
            let Ok(Some(job)) = self.sharing_machine(feature.id) else {
                continue;
            };
            let is_earlier = self
                .jobs_of_part()
                .take_while(|other| other.id != self.id)
                .any(|other| other.id == job.id);
            for row in job.operations() {
                base = match job.named_tools(row) {
                    Ok(Some(tools)) => stamp(&(base, is_earlier, tools))?,
                    _ => stamp(&(base, is_earlier, job.stamp_of(row).ok()))?,
                };
            }
        }
        Ok(base)
    }
}
