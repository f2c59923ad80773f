//! Meshing and solving a study, and keeping what comes of that.

use std::borrow::Cow;
use std::sync::Arc;

use keryx_sdk::{Context, Id, Result, Value, bail, ensure, error, from_value};
use keryx_toolkit::features::{check_model, keep_with};
use keryx_toolkit::figure;
use keryx_toolkit::recent::{Recent, stamp};

use super::regions::Meshed;
use super::sections::Ground;
use super::stored::{Pin, StoredMesh, StoredResults, Summary};
use super::target::Target;
use super::{PLOT, Study};
use crate::external::calculix;
use crate::external::gmsh::Spot;
use crate::model::quality::refuse_inverted;
use crate::model::results::{Field, On, Results};
use crate::model::{Form, Kind, Model};
use crate::post::plot::Plot;
use crate::post::{Solved, report};
use crate::solve::{self, Limits, conduction};

/// With the temperatures that its heat leads to, which strain it.
pub fn heated<'a>(model: &'a Model, limits: &Limits) -> Result<Cow<'a, Model>> {
    if model.heat.is_empty()
        || model.analysis.kind.is_thermal()
        || model.analysis.kind == Kind::Modal
    {
        return Ok(Cow::Borrowed(model));
    }
    model
        .check_properties()
        .and_then(|()| solve::rigid::refuse_free_temperature(model))?;
    let mut own = model.clone();
    own.mechanics.temperatures = conduction::solve(model, limits)?.steps[0]
        .field("temperature")?
        .values
        .clone();
    Ok(Cow::Owned(own))
}

fn check(model: &Model, is_deck: bool) -> Result<()> {
    for own in model.mesh.elements.iter().filter(|_| !is_deck) {
        match (model.section(own), own.shape.dimension()) {
            (section, 2) if section.form == Form::Unassigned => {
                bail!("a sheet has no thickness; give the study one, or add a shell")
            }
            (section, _) if section.form == Form::Unassigned => {
                bail!("a wire has no profile; add a beam")
            }
            (section, _) => {
                ensure!(
                    !section.material.name.is_empty(),
                    "material must be given, to the part or to the study"
                )
            }
        }
    }
    solve::check(model)
}

/// Where elements must shrink, and to what, for each to hold an equal share of the error that is allowed.
fn finer(model: &Model, errors: &Field, allowed: f64) -> Vec<Spot> {
    let (mesh, share) = (&model.mesh, allowed / (errors.values.len() as f64).sqrt());
    let spot = |(own, &error): (&crate::model::Element, &f64)| {
        let (points, edges) = (mesh.places(&own.nodes), own.shape.reference().edges);
        let now = edges
            .iter()
            .map(|&[a, b]| points[a].distance(points[b]))
            .sum::<f64>()
            / edges.len() as f64;
        let factor = (share / error)
            .powf(if own.shape.is_quadratic() { 0.5 } else { 1.0 })
            .max(0.4);
        // Gmsh's edges come out a little longer than the size that it is given.
        (factor < 0.9).then(|| Spot {
            at: mesh.middle(own),
            size: 0.85 * factor * now,
            reach: now / 2.0,
        })
    };
    mesh.elements
        .iter()
        .zip(&errors.values)
        .filter_map(spot)
        .collect()
}

impl Study<'_> {
    fn build(&self, meshed: &Meshed) -> Result<Model> {
        Ground {
            study: self,
            cells: &meshed.mesh,
            meshed: Some(meshed),
        }
        .build(Model::default())
    }

    /// Of the stored mesh, which must not be stale.
    pub fn model(&self) -> Result<Arc<Model>> {
        static MODELS: Recent<Model> = Recent::new(1);
        ensure!(
            self.summary()?.mesh_stamp == Some(self.mesh_stamp()?),
            "{} has no mesh of the model as it is; mesh it",
            self.name
        );
        MODELS.get(
            stamp(&(self.stamp()?, self.host.digest::<StoredMesh>(self.id)?))?,
            || {
                if !self.is_deck() {
                    return self.build(&*self.stored_mesh()?);
                }
                let deck = self.stored_deck()?;
                Ground {
                    study: self,
                    cells: &deck.mesh,
                    meshed: None,
                }
                .build(Model::clone(&deck))
            },
        )
    }

    pub fn staleness(&self) -> Result<Option<&'static str>> {
        Ok(match self.summary()?.stamp {
            None => Some("it has not been solved"),
            Some(own) if own != self.stamp()? => Some("the model or the settings have changed"),
            Some(_) => None,
        })
    }

    pub fn solved(&self) -> Result<Solved> {
        self.staleness()?
            .map_or(Ok(()), |reason| Err(error!("{}: {reason}", self.name)))?;
        Ok(Solved {
            model: self.model()?,
            results: self.stored_results()?,
            has_units: !self.is_deck(),
        })
    }

    /// Results that lack their jumps are right at the nodes, and wrong between them beside a joint.
    pub fn warn_if_smeared(&self, Solved { model, results, .. }: &Solved) -> Result<()> {
        if results.lacks_jumps && model.analysis.kind != Kind::Modal && model.has_several_sections()
        {
            let name = &self.name;
            self.host.warn(&format!(
                "{name}: its saved results are smeared where materials or thicknesses meet; solve it again"
            ))?;
        }
        Ok(())
    }

    /// A plot, or the study's usual one, and what it shows.
    pub fn plot(&self, id: Id) -> Result<(Plot, Solved)> {
        let plot = match self.feature(id)? {
            own if own.command == PLOT => from_value(own.values(self.host)?)?,
            own if own.id != self.id => bail!("of: expected a plot"),
            _ if self.summary()?.stamp.is_none() => Plot::of_mesh(),
            _ => Plot::default(),
        };
        let solved = if plot.needs_results() {
            self.solved()?
        } else {
            self.unsolved()?
        };
        Ok((plot, solved))
    }

    pub fn unsolved(&self) -> Result<Solved> {
        Ok(Solved {
            model: self.model()?,
            results: Arc::default(),
            has_units: !self.is_deck(),
        })
    }

    /// Numbers mean the mesh that was there when they were given. They are refused once they mean other places.
    fn pin_numbers(&self) -> Result<()> {
        for own in self
            .conditions()?
            .iter()
            .filter(|own| matches!(own.target, Target::Nodes(_) | Target::Elements(_)))
        {
            let name = &own.feature.name;
            let meshed = self.stored_mesh().map_err(|_| {
                error!("{name}: numbers need a mesh; mesh the study before adding it")
            })?;
            let (mesh, numbers) = (&meshed.mesh, stamp(&own.target)?);
            let places = Ground {
                study: self,
                cells: mesh,
                meshed: Some(&meshed),
            }
            .under(&own.target)
            .map(|(cells, nodes)| {
                (
                    Vec::from_iter(
                        cells
                            .into_iter()
                            .map(|at| mesh.middle(&mesh.elements[at as usize])),
                    ),
                    mesh.places(&nodes),
                )
            });
            let places = stamp(&places.context(name)?)?;
            match self
                .host
                .owned::<Pin>(own.feature.id)?
                .pop()
                .filter(|pin| pin.1.numbers == numbers)
            {
                Some((_, pin)) => ensure!(
                    pin.places == places,
                    "{name}: its numbers are those of an earlier mesh; put it on geometry or a point"
                ),
                None => keep_with(self.host, own.feature.id, &Pin { numbers, places })?,
            }
        }
        Ok(())
    }

    fn keep_mesh(&self, meshed: &Meshed) -> Result<()> {
        if meshed.straightened > 0 {
            let count = meshed.straightened;
            self.host.warn(&format!(
                "{}: {count} curved elements were straightened to keep them from folding",
                self.name
            ))?;
        }
        self.store::<StoredMesh>(meshed)?;
        keep_with(
            self.host,
            self.id,
            &Summary {
                mesh_stamp: Some(self.mesh_stamp()?),
                ..Summary::default()
            },
        )?;
        self.pin_numbers()
    }

    /// Meshes it, unless its mesh is up to date.
    pub fn meshed(&self) -> Result<Arc<Model>> {
        if !self.is_deck() {
            check_model(self.host, self.part, &self.subjects(), "fem.")?;
            self.pin_numbers()?;
            if self.summary()?.mesh_stamp != Some(self.mesh_stamp()?) {
                self.keep_mesh(&self.run(&self.plan()?)?)?;
            }
        }
        let model = self.model()?;
        refuse_inverted(&model.mesh).map(|()| model)
    }

    /// Leaves the last mesh stored, and returns its results.
    fn adapt(&self, percent: f64, limits: &Limits) -> Result<Results> {
        check_model(self.host, self.part, &self.subjects(), "fem.")?;
        self.pin_numbers()?;
        let (mut plan, mut pass) = (self.plan()?, 0);
        loop {
            let meshed = self.run(&plan)?;
            let model = self.build(&meshed)?;
            check(&model, false)?;
            let results = self.run_solver(&model, false, limits)?;
            let error = 100.0 * results.error.unwrap_or_default();
            let spots = finer(&model, results.steps[0].field("error")?, 0.009 * percent);
            if error <= percent || pass == self.meshing.passes || spots.is_empty() {
                if error > percent {
                    let (name, error) = (&self.name, figure(error, 2));
                    self.host.warn(&format!("{name}: the estimated error is still {error} %; sharp inner corners and fixed edges keep it high"))?;
                }
                return self.keep_mesh(&meshed).map(|()| results);
            }
            plan.job.spots.extend(spots);
            pass += 1;
        }
    }

    fn run_solver(&self, model: &Model, by_calculix: bool, limits: &Limits) -> Result<Results> {
        let model = heated(model, limits)?;
        let mut results = if by_calculix {
            calculix::solve(&model, limits.progress)?
        } else {
            solve::solve(&model, limits)?
        };
        if let (Kind::Modal, Some([low, high])) = (model.analysis.kind, model.frequency_range) {
            let count = results.steps.len();
            results
                .steps
                .retain(|mode| (low..=high).contains(&mode.value));
            ensure!(
                !results.steps.is_empty(),
                "none of the lowest {count} modes is in the deck's range of frequencies"
            );
        }
        let temperatures = &model.mechanics.temperatures;
        for step in &mut results.steps {
            if !temperatures.is_empty()
                && !matches!(
                    model.analysis.kind,
                    Kind::Modal | Kind::Thermal | Kind::Transient
                )
            {
                step.fields.push(Field::new(
                    "temperature",
                    On::Nodes,
                    temperatures.iter().map(|&own| [own]),
                ));
            }
            for field in &mut step.fields {
                match field.name.as_str() {
                    "flux" => field.divide(self.units.flux),
                    "heat_input" => field.divide(self.units.power),
                    _ => {}
                }
            }
        }
        Ok(results)
    }

    pub fn keep_results(&self, model: Arc<Model>, results: Results) -> Result<Value> {
        self.store::<StoredResults>(&results)?;
        let report = report::of_results(&Solved {
            model,
            results: Arc::new(results),
            has_units: !self.is_deck(),
        })?;
        let summary = Summary {
            mesh_stamp: Some(self.mesh_stamp()?),
            stamp: Some(self.stamp()?),
            report: report.clone(),
        };
        keep_with(self.host, self.id, &summary).map(|()| report)
    }

    fn assumed_instances(&self) -> Result<Vec<String>> {
        let mut doubts = Vec::new();
        for condition in self.conditions()? {
            let references = condition
                .feature
                .args
                .get("on")
                .map_or(&[][..], Value::items);
            if let Some(doubt) = self.instances()?.doubt(self.host, references)? {
                doubts.push(format!("{}: {doubt}", condition.feature.name));
            }
        }
        Ok(doubts)
    }

    /// With no solver named, CalculiX takes what ours cannot.
    pub fn solve(&self, solver: Option<&str>, memory: Option<usize>) -> Result<Value> {
        let limits = Limits {
            memory,
            progress: &self.progress(),
        };
        let adapted = self
            .meshing
            .accuracy
            .map(|percent| self.adapt(percent, &limits))
            .transpose()?;
        let model = self.meshed()?;
        let kind = model.analysis.kind;
        let by_calculix = solver
            .or(self.settings.solver.as_deref())
            .map_or(kind.is_stepped(), |own| own == "calculix");
        let results = match adapted.filter(|_| !by_calculix) {
            Some(own) => own,
            None => check(&model, self.is_deck())
                .and_then(|()| self.run_solver(&model, by_calculix, &limits))?,
        };
        let idle = self
            .conditions()?
            .into_iter()
            .filter(|own| !own.counts_in(kind));
        let idle =
            idle.map(|own| format!("{} has no part in a study of this kind", own.feature.name));
        let bears_loads = matches!(kind, Kind::Static | Kind::Dynamic);
        let named = self
            .settings
            .material
            .as_text()
            .filter(|_| bears_loads && !self.is_deck());
        let unchecked = named.filter(|_| {
            model
                .sections
                .iter()
                .all(|own| own.material.hardening.is_empty())
        });
        let unchecked =
            unchecked.map(|own| format!("{own} has no yield stress to compare the stresses with"));
        for doubt in idle
            .chain(unchecked)
            .chain(self.assumed_instances()?)
            .chain(report::doubts(&model, &results))
        {
            self.host.warn(&format!("{}: {doubt}", self.name))?;
        }
        self.keep_results(model, results)
    }
}
