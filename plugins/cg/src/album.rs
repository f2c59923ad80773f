//! The workspace's images. Each is a feature, and so is each step that changes it, so it is made anew from its sources
//! whenever it is looked at.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use glam::Vec4;
use keryx_sdk::display::Color;
use keryx_sdk::{Bytes, Context, Host, Id, Result, Stored, Value, ensure, error, from_value};
use keryx_toolkit::features::{Feature, features_of, owner};
use keryx_toolkit::recent::{Recent, stamp};
use serde::{Deserialize, Serialize};

use crate::picture::adjust::{Filter, Tones};
use crate::picture::draw::{Figure, Lettering};
use crate::picture::label::Label;
use crate::picture::morph::{Morph, morphed};
use crate::picture::place::Placing;
use crate::picture::{Picture, files, over, paint_of, reduce};

pub const IMAGE: &str = "image.image";
pub const MORPH: &str = "image.morph";
pub const PLACE: &str = "image.place";
const DEEPEST: usize = 32;

/// The file that an image came from, as it was.
#[derive(Serialize, Deserialize)]
pub struct Original {
    pub file: Bytes,
}

impl Stored for Original {
    const KIND: &str = "image.original";
    const FIELDS: &[(&str, &str)] = &[("file", "bytes")];
}

#[derive(Deserialize)]
struct Ground {
    width: Option<usize>,
    height: Option<usize>,
    color: Option<Color>,
}

/// A feature, and its values.
pub type Step = (Feature, Value);

/// It remembers what it has worked out, so an image that is placed many times is made once.
pub struct Album<'a> {
    host: &'a Host,
    steps: RefCell<BTreeMap<Id, Rc<Vec<Step>>>>,
    /// Each image's stamp after each of its steps. It is empty while they are being found.
    stamps: RefCell<BTreeMap<Id, Vec<i64>>>,
    made: RefCell<BTreeMap<Id, Arc<Picture>>>,
}

pub fn is_image(own: &Feature) -> bool {
    [IMAGE, MORPH].contains(&own.command.as_str())
}

/// The image that a feature is, or changes.
pub fn image_of(features: &[Feature], id: Id) -> Option<&Feature> {
    let find = |id: Id| {
        features
            .iter()
            .find(|own| own.id == id && own.command.starts_with("image."))
    };
    let own = find(id)?;
    own.pointed("of")
        .map_or(Some(own), find)
        .filter(|own| is_image(own))
}

fn sources(values: &Value) -> impl Iterator<Item = Id> {
    ["image", "from", "to"]
        .into_iter()
        .filter_map(|name| values.get(name).as_id())
}

impl<'a> Album<'a> {
    pub fn new(host: &'a Host) -> Self {
        Self {
            host,
            steps: RefCell::default(),
            stamps: RefCell::default(),
            made: RefCell::default(),
        }
    }

    /// The image's own feature, and those that change it.
    pub fn steps(&self, id: Id) -> Result<Rc<Vec<Step>>> {
        if let Some(known) = self.steps.borrow().get(&id) {
            return Ok(known.clone());
        }
        let features = features_of(self.host, owner(self.host, id)?)?;
        let root = image_of(&features, id).ok_or_else(|| error!("expected an image"))?;
        ensure!(root.is_in_force(), "{} is suppressed", root.name);
        let own = features.iter().filter(|own| {
            own.id == root.id
                || own.command.starts_with("image.") && own.pointed("of") == Some(root.id)
        });
        let steps = own
            .filter(|own| own.is_in_force())
            .map(|own| Ok((own.clone(), own.values(self.host).context(&own.name)?)));
        let steps = Rc::new(steps.collect::<Result<Vec<_>>>()?);
        self.steps.borrow_mut().insert(id, steps.clone());
        Ok(steps)
    }

    fn stamps(&self, id: Id, depth: usize) -> Result<Vec<i64>> {
        let steps = self.steps(id)?;
        let (id, name) = (steps[0].0.id, &steps[0].0.name);
        if let Some(known) = self.stamps.borrow().get(&id) {
            ensure!(!known.is_empty(), "{name} is placed within itself");
            return Ok(known.clone());
        }
        ensure!(
            depth < DEEPEST,
            "images are placed more than {DEEPEST} deep"
        );
        self.stamps.borrow_mut().insert(id, Vec::new());
        let (mut last, mut all) = (self.host.digest::<Original>(id)?, Vec::new());
        for (feature, values) in steps.iter() {
            let others = sources(values)
                .map(|own| Ok(self.stamps(own, depth + 1)?.pop()))
                .collect::<Result<Vec<_>>>()?;
            last = stamp(&(last, &feature.command, values, others))?;
            all.push(last);
        }
        self.stamps.borrow_mut().insert(id, all.clone());
        Ok(all)
    }

    pub fn stamp(&self, id: Id) -> Result<i64> {
        Ok(self.stamps(id, 0)?.pop().unwrap_or_default())
    }

    pub fn label(&self, id: Id) -> Result<Label> {
        from_value(self.steps(id)?[0].1.clone())
    }

    pub fn morph_at(&self, morph: &Morph, amount: f32) -> Result<Picture> {
        morphed(
            &morph.grids()?,
            &*self.picture(morph.from)?,
            self.optional(morph.to)?.as_deref(),
            amount,
        )
    }

    fn first(&self, (feature, values): &Step) -> Result<Picture> {
        if feature.command == MORPH {
            return from_value(values.clone())
                .and_then(|own: Morph| self.morph_at(&own, own.amount));
        }
        let Ground {
            width,
            height,
            color,
        } = from_value(values.clone())?;
        let original = self
            .host
            .owned::<Original>(feature.id)?
            .pop()
            .map(|own| files::decode(&own.1.file.0))
            .transpose()?;
        let (usual, paint) = (
            original.as_ref().map_or([1280, 960], Picture::dimensions),
            color.map_or(Vec4::ZERO, paint_of),
        );
        let size = [width.unwrap_or(usual[0]), height.unwrap_or(usual[1])];
        // A size of its own crops it, or adds a margin, evenly on both sides.
        let shift =
            glam::Vec2::from([0, 1].map(|at| ((usual[at] as f32 - size[at] as f32) / 2.0).floor()));
        Picture::from_fn(size, |at| {
            let inside = original.as_ref().filter(|own| {
                (at + shift).min_element() > 0.0 && (at + shift).cmplt(own.size()).all()
            });
            over(
                inside.map_or(Vec4::ZERO, |own| own.nearest(at + shift)),
                paint,
            )
        })
    }

    fn apply(&self, (feature, values): &Step, picture: &mut Picture) -> Result<()> {
        let given = values.clone();
        match feature.command.trim_start_matches("image.") {
            "place" => from_value::<Placing>(given)?.lay(
                &*self.picture(from_value(values.get("image").clone())?)?,
                picture,
            )?,
            "transform" => *picture = from_value::<Placing>(given)?.alone(picture)?,
            "tone" => from_value::<Tones>(given)?.apply(picture),
            "filter" => *picture = from_value::<Filter>(given)?.applied(picture)?,
            "shape" => from_value::<Figure>(given)?.draw(picture),
            "text" => from_value::<Lettering>(given)?.draw(picture),
            _ => reduce::reduce(
                picture,
                from_value(values.get("colors").clone())?,
                from_value(values.get("diffuse").clone())?,
            ),
        }
        Ok(())
    }

    /// Its steps from one on, which for a morph may follow any of its frames.
    pub fn finished(&self, id: Id, mut picture: Picture, from: usize) -> Result<Picture> {
        for step in &self.steps(id)?[from..] {
            self.host.progress(0.0, "Painting")?;
            self.apply(step, &mut picture).context(&step.0.name)?;
        }
        Ok(picture)
    }

    pub fn picture(&self, id: Id) -> Result<Arc<Picture>> {
        static PICTURES: Recent<Picture> = Recent::new(4);
        if let Some(known) = self.made.borrow().get(&id) {
            return Ok(known.clone());
        }
        let (steps, stamps) = (self.steps(id)?, self.stamps(id, 0)?);
        let picture = PICTURES.get(stamps[stamps.len() - 1], || {
            // A step that was just added goes on from the picture as it was.
            match (0..stamps.len())
                .rev()
                .find_map(|at| Some((at, PICTURES.find(stamps[at])?)))
            {
                Some((at, known)) => self.finished(id, Picture::clone(&known), at + 1),
                None => self.finished(id, self.first(&steps[0]).context(&steps[0].0.name)?, 1),
            }
        })?;
        self.made.borrow_mut().insert(id, picture.clone());
        Ok(picture)
    }

    pub fn optional(&self, id: Option<Id>) -> Result<Option<Arc<Picture>>> {
        id.map(|own| self.picture(own)).transpose()
    }
}
