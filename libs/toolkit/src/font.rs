//! Glyphs for any script: the window's own font, and for what that lacks, those of the system.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use fontique::{
    Collection, CollectionOptions, FallbackKey, GenericFamily, Language, QueryStatus, SourceCache,
};
use harfrust::{Direction, FontRef, ShapeOptions, ShaperData, UnicodeBuffer};
use skrifa::MetadataProvider;
use unicode_script::UnicodeScript;

/// Of the size of the font.
pub const CAPITAL_HEIGHT: f64 = 0.693;
pub const FAMILY: &str = "Ubuntu";

pub type FontData = Arc<dyn AsRef<[u8]> + Send + Sync>;

pub struct Face {
    pub data: FontData,
    pub index: u32,
    tables: ShaperData,
}

impl Face {
    fn new(data: FontData, index: u32) -> Option<Arc<Self>> {
        let tables = ShaperData::new(&FontRef::from_index((*data).as_ref(), index).ok()?);
        Some(
            Self {
                data,
                index,
                tables,
            }
            .into(),
        )
    }

    fn font(&self) -> Option<FontRef<'_>> {
        FontRef::from_index((*self.data).as_ref(), self.index).ok()
    }

    fn has(&self, letter: char) -> bool {
        self.font()
            .is_some_and(|font| font.charmap().map(letter).is_some())
    }
}

static OWN: LazyLock<Option<Arc<Face>>> =
    LazyLock::new(|| Face::new(Arc::new(epaint_default_fonts::UBUNTU_LIGHT), 0));

struct System {
    collection: Collection,
    sources: SourceCache,
    loaded: Vec<Arc<Face>>,
    chosen: HashMap<char, Option<Arc<Face>>>,
}

impl System {
    fn find(&mut self, letter: char) -> Option<Arc<Face>> {
        if let Some(face) = self.loaded.iter().find(|face| face.has(letter)) {
            return Some(face.clone());
        }
        // Han letters have other forms in each language, and punctuation has no script.
        let is_east_asian =
            letter >= '\u{2E80}' && matches!(letter.script().short_name(), "Hani" | "Zyyy");
        let script = if is_east_asian {
            "Hani"
        } else {
            letter.script().short_name()
        };
        let language = Language::parse("ja").ok().filter(|_| is_east_asian);
        let (mut query, mut found) = (self.collection.query(&mut self.sources), None);
        query.set_families((!is_east_asian).then_some(GenericFamily::SansSerif));
        query.set_fallbacks(FallbackKey::new(
            fontique::Script::parse(script).ok()?,
            language.as_ref(),
        ));
        query.matches_with(|font| {
            if font
                .charmap()
                .and_then(|glyphs| glyphs.map(letter))
                .is_some_and(|glyph| glyph != 0)
            {
                found = Face::new(font.blob.clone().into_raw_parts().0, font.index);
            }
            if found.is_some() {
                QueryStatus::Stop
            } else {
                QueryStatus::Continue
            }
        });
        self.loaded.extend(found.clone());
        found
    }
}

pub fn face_for(letter: char) -> Option<Arc<Face>> {
    static SYSTEM: Mutex<Option<System>> = Mutex::new(None);
    if let Some(own) = OWN
        .as_ref()
        .filter(|own| letter.is_ascii() || own.has(letter))
    {
        return Some(own.clone());
    }
    let mut system = SYSTEM.lock().unwrap_or_else(PoisonError::into_inner);
    let system = system.get_or_insert_with(|| System {
        collection: Collection::new(CollectionOptions {
            shared: false,
            system_fonts: true,
        }),
        sources: SourceCache::default(),
        loaded: Vec::new(),
        chosen: HashMap::new(),
    });
    if !system.chosen.contains_key(&letter) {
        let found = system.find(letter);
        system.chosen.insert(letter, found);
    }
    system.chosen[&letter].clone()
}

/// In shares of the size of the font.
pub struct Glyph {
    pub id: u32,
    pub letters: Range<usize>,
    pub advance: f32,
    pub offset: [f32; 2],
}

pub struct Run<'a> {
    pub face: Arc<Face>,
    pub text: &'a str,
    pub glyphs: Vec<Glyph>,
}

impl<'a> Run<'a> {
    fn new(face: Arc<Face>, text: &'a str, is_backward: bool) -> Option<Self> {
        let (font, mut buffer) = (face.font()?, UnicodeBuffer::new());
        buffer.push_str(text);
        buffer.set_direction(if is_backward {
            Direction::RightToLeft
        } else {
            Direction::LeftToRight
        });
        buffer.guess_segment_properties();
        let shaper = face.tables.shaper(&font).build();
        let (shaped, em) = (
            shaper.shape(buffer, ShapeOptions::new()),
            shaper.units_per_em() as f32,
        );
        let mut starts = Vec::from_iter(
            shaped
                .glyph_infos()
                .iter()
                .map(|info| info.cluster as usize),
        );
        starts.sort_unstable();
        let end = |start| {
            starts
                .get(starts.partition_point(|&own| own <= start))
                .copied()
                .unwrap_or(text.len())
        };
        let glyphs = shaped
            .glyph_infos()
            .iter()
            .zip(shaped.glyph_positions())
            .map(|(info, place)| Glyph {
                id: info.glyph_id,
                letters: info.cluster as usize..end(info.cluster as usize),
                advance: place.x_advance as f32 / em,
                offset: [place.x_offset, place.y_offset].map(|part| part as f32 / em),
            });
        let glyphs = glyphs.collect();
        Some(Self { face, text, glyphs })
    }

    pub fn width(&self) -> f64 {
        self.glyphs
            .iter()
            .map(|glyph| f64::from(glyph.advance))
            .sum()
    }
}

/// One row, from left to right.
pub fn shaped(row: &str) -> Vec<Run<'_>> {
    if row.is_empty() {
        return Vec::new();
    }
    let (levels, spans) = unicode_bidi::ParagraphBidiInfo::new(row, None).visual_runs(0..row.len());
    let mut runs = Vec::new();
    for span in spans {
        let (is_backward, mut pieces) = (
            levels[span.start].is_rtl(),
            Vec::<(Arc<Face>, Range<usize>)>::new(),
        );
        for (at, letter) in row[span.clone()].char_indices() {
            let Some(face) = face_for(letter).or_else(|| OWN.clone()) else {
                continue;
            };
            let end = span.start + at + letter.len_utf8();
            match pieces
                .last_mut()
                .filter(|(last, _)| Arc::ptr_eq(last, &face))
            {
                Some((_, letters)) => letters.end = end,
                None => pieces.push((face, span.start + at..end)),
            }
        }
        if is_backward {
            pieces.reverse();
        }
        runs.extend(
            pieces
                .into_iter()
                .filter_map(|(face, letters)| Run::new(face, &row[letters], is_backward)),
        );
    }
    runs
}
