//! Names that faces, edges and vertices keep when a model is rebuilt with other dimensions.
//!
//! A face is named for the step that made it, and carries that name through the history of later operations. An edge
//! is named for the faces that meet there, and a vertex for its edges. Saved references hold these names, so the way
//! in which they are hashed is part of the file format.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, HashMap};

use glam::DVec3;
use keryx_sdk::{Error, Result, ensure, error};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::bridge::ffi::Outcome;
use crate::repeat::{Note, Notes};
use crate::{Dimension, FlatCurves, LooseCurves, Made, Plain, Shape, Sub, flat, loose, plain};

/// Merged faces multiply the names of their edges. Beyond this many, the later ones are dropped.
const MAX_ALIASES: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Origin {
    /// The feature that brought it about.
    pub maker: u64,
    key: u64,
}

impl From<Origin> for String {
    fn from(origin: Origin) -> Self {
        format!("{}:{:x}", origin.maker, origin.key)
    }
}

impl TryFrom<String> for Origin {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        let parse = |(maker, key): (&str, &str)| {
            Some((maker.parse().ok()?, u64::from_str_radix(key, 16).ok()?))
        };
        let (maker, key) = text
            .split_once(':')
            .and_then(parse)
            .ok_or_else(|| error!("\"{text}\" is not an origin"))?;
        Ok(Self { maker, key })
    }
}

fn digest(label: &str, origins: &[Origin]) -> u64 {
    let numbers = origins
        .iter()
        .flat_map(|origin| [origin.maker, origin.key])
        .flat_map(u64::to_le_bytes);
    xxh3_64(&label.bytes().chain([0]).chain(numbers).collect::<Vec<u8>>())
}

/// One step of one feature: what the new faces of an operation are named for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Stamp(Origin);

impl Stamp {
    pub fn new(feature: u64, step: &str) -> Self {
        Self(Origin {
            maker: feature,
            key: digest(step, &[]),
        })
    }

    /// For one of several operations that a step is made of.
    pub fn then(self, label: &str) -> Self {
        Self(self.derive(label, &[]))
    }

    /// What a face is called in a copy that is made in this step.
    pub fn copy_of(self, origin: Origin) -> Origin {
        self.derive("from", &[origin])
    }

    pub(crate) fn derive(self, label: &str, sources: &[Origin]) -> Origin {
        Origin {
            maker: self.0.maker,
            key: digest(label, &[&[self.0], sources].concat()),
        }
    }
}

/// The name of the place where some named things meet.
fn meeting(mut parties: Vec<Origin>) -> Origin {
    parties.sort();
    Origin {
        maker: parties.last().map_or(0, |youngest| youngest.maker),
        key: digest("meeting", &parties),
    }
}

/// The origins of each vertex, edge and face. Pieces of a split face share one, and a merged face has several.
type Names = [Vec<Vec<Origin>>; 3];

type StoredNames = [Vec<Vec<(u64, u64)>>; 3];

/// A shape whose faces, edges and vertices all have names.
pub struct Named {
    pub shape: Shape,
    /// Of the plane that its curves were drawn on.
    pub(crate) normal: Option<DVec3>,
    pub(crate) notes: Notes,
    names: Names,
    bearers: OnceCell<HashMap<Origin, Vec<Sub>>>,
    /// Of the flat faces that twins have been ranked by.
    pub(crate) face_normals: RefCell<BTreeMap<Sub, DVec3>>,
}

impl Named {
    fn from_names(shape: Shape, names: Names) -> Self {
        let (bearers, face_normals) = Default::default();
        Self {
            shape,
            normal: None,
            notes: Notes::new(),
            names,
            bearers,
            face_normals,
        }
    }

    /// Names the result of an operation on `inputs`.
    pub fn new(made: Made, inputs: &[&Self], stamp: Stamp) -> Self {
        Self::with_names(made, inputs, Vec::new(), stamp)
    }

    /// The same, where some names are known already.
    pub(crate) fn with_names(
        made: Made,
        inputs: &[&Self],
        given: Vec<(Sub, Vec<Origin>)>,
        stamp: Stamp,
    ) -> Self {
        let Made {
            shape,
            descents,
            roles,
        } = made;
        let counts = shape.counts();
        let blank = || {
            [counts.vertices, counts.edges, counts.faces]
                .map(|count| vec![Vec::new(); count as usize])
        };
        let (mut names, mut generated): (Names, Names) = (blank(), blank());
        for descent in descents {
            let origins = inputs[descent.input as usize].origins(descent.from).iter();
            let (dimension, index) = (descent.to.dimension.slot(), descent.to.index as usize);
            match descent.generated {
                true => generated[dimension][index]
                    .extend(origins.map(|&from| stamp.derive("from", &[from]))),
                false => names[dimension][index].extend(origins),
            }
        }
        given
            .into_iter()
            .for_each(|(sub, origins)| names[sub.dimension.slot()][sub.index as usize] = origins);
        for role in roles {
            names[role.sub.dimension.slot()][role.sub.index as usize]
                .push(stamp.derive(&role.name, &[]));
        }
        for (origins, generated) in names
            .iter_mut()
            .flatten()
            .zip(generated.into_iter().flatten())
        {
            if origins.is_empty() {
                *origins = generated;
            }
        }
        let mut named = Self::from_names(shape, names);
        named.complete(stamp);
        if inputs.iter().any(|input| !input.notes.is_empty()) {
            let noted = |origin: &Origin| {
                Some((
                    *origin,
                    inputs
                        .iter()
                        .find_map(|input| input.notes.get(origin))?
                        .clone(),
                ))
            };
            named.notes = named.names[Dimension::Face.slot()]
                .iter()
                .flatten()
                .filter_map(noted)
                .collect();
        }
        named
    }

    /// Names the result of one of the bridge's operations on this shape.
    pub(crate) fn after(
        &self,
        outcome: Result<Outcome, cxx::Exception>,
        stamp: Stamp,
    ) -> Result<Self> {
        Ok(Self::new(
            Made::new(outcome).map_err(|failure| self.shape.explain(failure))?,
            &[self],
            stamp,
        ))
    }

    /// Names copies of this shape that are numbered one after the other, each for its own stamp.
    pub(crate) fn copies(&self, shape: Shape, stamps: &[Stamp], stamp: Stamp) -> Self {
        let names = self.names.each_ref().map(|subs| {
            let renamed = |copy: &Stamp, origins: &Vec<Origin>| {
                origins
                    .iter()
                    .map(|&from| copy.derive("from", &[from]))
                    .collect()
            };
            stamps
                .iter()
                .flat_map(|copy| subs.iter().map(move |origins| renamed(copy, origins)))
                .collect()
        });
        let mut named = Self::from_names(shape, names);
        named.complete(stamp);
        named
    }

    /// The faces that have a role in the step of this stamp.
    pub(crate) fn in_role(&self, stamp: Stamp, role: &str) -> Vec<Sub> {
        self.bearers(Dimension::Face, &[stamp.derive(role, &[])])
    }

    /// The faces that some of another shape's have become.
    pub fn heirs(&self, other: &Self, faces: impl IntoIterator<Item = Sub>) -> Vec<Sub> {
        self.bearers(
            Dimension::Face,
            &faces
                .into_iter()
                .flat_map(|face| other.origins(face))
                .copied()
                .collect::<Vec<_>>(),
        )
    }

    /// Names a shape that came from outside. It never changes, so its own numbering is as good as an origin.
    pub fn foreign(shape: Shape, stamp: Stamp) -> Self {
        let names = [Dimension::Vertex, Dimension::Edge, Dimension::Face].map(|dimension| {
            let name =
                |sub: Sub| vec![stamp.derive(&format!("{} {}", dimension.name(), sub.index), &[])];
            shape.topology.all(dimension).map(name).collect()
        });
        let mut named = Self::from_names(shape, names);
        named.complete(stamp);
        named
    }

    /// A copy in which some faces, edges and vertices have other names.
    pub fn renamed(&self, names: &[(Sub, Vec<Origin>)], stamp: Stamp) -> Result<Self> {
        let mut copy = self.moved(glam::DAffine3::IDENTITY, false, stamp)?;
        for (sub, origins) in names.iter().filter(|(_, origins)| !origins.is_empty()) {
            let former = std::mem::replace(
                &mut copy.names[sub.dimension.slot()][sub.index as usize],
                origins.clone(),
            );
            copy.notes.extend(
                former
                    .iter()
                    .filter_map(|old| Some((origins[0], self.notes.get(old)?.clone()))),
            );
        }
        copy.complete(stamp);
        Ok(copy)
    }

    /// The same shape, with each name of its faces and their notes replaced.
    pub fn with_face_names(&self, rename: impl Fn(Origin) -> Origin, stamp: Stamp) -> Result<Self> {
        let mut renamed = self.same()?;
        for origin in renamed.names[Dimension::Face.slot()].iter_mut().flatten() {
            *origin = rename(*origin);
        }
        renamed.notes = self
            .notes
            .iter()
            .map(|(&origin, note)| (rename(origin), note.clone()))
            .collect();
        renamed.complete(stamp);
        Ok(renamed)
    }

    /// The same shape under the same names.
    pub(crate) fn same(&self) -> Result<Self> {
        let shape = Shape::new(crate::bridge::ffi::handle(self.shape.exact()?))?;
        Ok(Self {
            normal: self.normal,
            notes: self.notes.clone(),
            ..Self::from_names(shape, self.names.clone())
        })
    }

    /// Gives some faces one more name, and a note that goes with it.
    pub(crate) fn declare(&mut self, faces: &[Sub], name: Origin, note: Note, stamp: Stamp) {
        for face in faces {
            self.names[Dimension::Face.slot()][face.index as usize].push(name);
        }
        self.notes.insert(name, note);
        self.bearers.take();
        self.complete(stamp);
    }

    /// Names anew what is in `made`, a copy of this shape, so that the two can be told apart in one body.
    pub fn copy(&self, mut made: Made, stamp: Stamp) -> Self {
        made.descents
            .iter_mut()
            .for_each(|descent| descent.generated = true);
        Self::new(made, &[self], stamp)
    }

    fn complete(&mut self, stamp: Stamp) {
        for dimension in [Dimension::Face, Dimension::Edge, Dimension::Vertex] {
            for sub in self.shape.topology.all(dimension) {
                let mut origins = self.settled_origins(sub, stamp);
                origins.sort();
                origins.dedup();
                origins.truncate(MAX_ALIASES);
                self.names[dimension.slot()][sub.index as usize] = origins;
            }
        }
    }

    fn settled_origins(&self, sub: Sub, stamp: Stamp) -> Vec<Origin> {
        let topology = &self.shape.topology;
        let (inherited, above) = (self.origins(sub), topology.above(sub));
        let first_of_each = |subs: &[Sub]| {
            let mut origins: Vec<Origin> = subs
                .iter()
                .filter_map(|&other| self.origins(other).first())
                .copied()
                .collect();
            origins.sort();
            origins.dedup();
            origins
        };
        match (sub.dimension, above) {
            (Dimension::Edge, &[left, right]) => {
                let pairs = self
                    .origins(left)
                    .iter()
                    .flat_map(|&a| self.origins(right).iter().map(move |&b| [a, b]));
                pairs.map(|pair| meeting(pair.into())).collect()
            }
            (Dimension::Face, _) if inherited.is_empty() => {
                vec![stamp.derive("within", &first_of_each(topology.below(sub)))]
            }
            _ if inherited.is_empty() || topology.faces_at(sub).len() > 1 => {
                vec![meeting(first_of_each(above))]
            }
            _ => inherited.to_vec(),
        }
    }

    pub fn origins(&self, sub: Sub) -> &[Origin] {
        &self.names[sub.dimension.slot()][sub.index as usize]
    }

    /// All of one dimension that bear any of these names, in order.
    pub(crate) fn bearers(&self, dimension: Dimension, origins: &[Origin]) -> Vec<Sub> {
        let index = self.bearers.get_or_init(|| {
            let mut index: HashMap<Origin, Vec<Sub>> = HashMap::new();
            for sub in [Dimension::Vertex, Dimension::Edge, Dimension::Face]
                .into_iter()
                .flat_map(|d| self.shape.subs(d))
            {
                self.origins(sub)
                    .iter()
                    .for_each(|&origin| index.entry(origin).or_default().push(sub));
            }
            index
        });
        let found = origins
            .iter()
            .filter_map(|origin| index.get(origin))
            .flatten();
        let mut found: Vec<Sub> = found
            .copied()
            .filter(|sub| sub.dimension == dimension)
            .collect();
        found.sort();
        found.dedup();
        found
    }

    /// In MessagePack, the names as pairs of numbers, the notes and any normal; then the B-rep, the mesh or the annotation.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let pairs = |origins: &Vec<Origin>| {
            origins
                .iter()
                .map(|origin| (origin.maker, origin.key))
                .collect::<Vec<_>>()
        };
        let names = self
            .names
            .each_ref()
            .map(|subs| subs.iter().map(pairs).collect::<Vec<_>>());
        let mut bytes =
            rmp_serde::to_vec_named(&(names, &self.notes, self.normal)).map_err(Error::new)?;
        match self.shape.plain() {
            Some(plain) => plain.write(&mut bytes)?,
            None => bytes.extend(self.shape.to_brep()?),
        }
        self.shape.is_stored.set(true);
        Ok(bytes)
    }

    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self> {
        if let Some(curves) = bytes.strip_prefix(flat::TAG) {
            return rmp_serde::from_slice::<FlatCurves>(curves)
                .map_err(Error::new)?
                .build();
        }
        if let Some(curves) = bytes.strip_prefix(loose::TAG) {
            return rmp_serde::from_slice::<LooseCurves>(curves)
                .map_err(Error::new)?
                .build();
        }
        let (names, notes, normal): (StoredNames, Notes, _) =
            rmp_serde::from_read(&mut bytes).map_err(Error::new)?;
        let origins = |pairs: Vec<(u64, u64)>| {
            pairs
                .into_iter()
                .map(|(maker, key)| Origin { maker, key })
                .collect()
        };
        let names: Names = names.map(|subs| subs.into_iter().map(origins).collect());
        let shape = match bytes.strip_prefix(plain::TAG) {
            Some(bytes) => Shape::from_plain(Plain::read(bytes)?),
            None => Shape::from_brep(bytes)?,
        };
        shape.is_stored.set(true);
        let counts = shape.counts();
        let fits = names.each_ref().map(|subs| subs.len() as u32)
            == [counts.vertices, counts.edges, counts.faces];
        ensure!(fits, "a stored shape does not match its names");
        Ok(Self {
            normal,
            notes,
            ..Self::from_names(shape, names)
        })
    }
}
