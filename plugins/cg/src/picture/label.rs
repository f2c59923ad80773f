//! What an image is filed under. In files it is XMP, which other programs read too.

use jiff::civil::Date;
use keryx_sdk::{Result, error};
use keryx_toolkit::escaped;
use serde::{Deserialize, Serialize};

const DC: &str = "http://purl.org/dc/elements/1.1/";
const XMP: &str = "http://ns.adobe.com/xap/1.0/";

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Label {
    pub title: String,
    /// As in 2030-01-31.
    pub date: String,
    pub description: String,
    /// With commas between.
    pub keywords: String,
}

pub fn today() -> String {
    jiff::ZonedDateTime::now().date().to_string()
}

/// Of a day, or for an empty text, none.
pub fn date(text: &str) -> Result<Option<Date>> {
    let parse = |own: &str| {
        own.replace(['/', '.'], "-")
            .parse()
            .map_err(|_| error!("expected a date such as 2030-01-31, not {text}"))
    };
    Some(text.trim())
        .filter(|own| !own.is_empty())
        .map(parse)
        .transpose()
}

impl Label {
    pub fn xmp(&self) -> String {
        let worded = |tag: &str, text: &str| {
            format!(
                "<dc:{tag}><rdf:Alt><rdf:li xml:lang=\"x-default\">{}</rdf:li></rdf:Alt></dc:{tag}>",
                escaped(text)
            )
        };
        let keywords = self
            .keywords
            .split([',', ';', '、'])
            .map(str::trim)
            .filter(|own| !own.is_empty());
        let keywords =
            String::from_iter(keywords.map(|own| format!("<rdf:li>{}</rdf:li>", escaped(own))));
        [
            "<x:xmpmeta xmlns:x=\"adobe:ns:meta/\"><rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">"
                .into(),
            format!("<rdf:Description rdf:about=\"\" xmlns:dc=\"{DC}\" xmlns:xmp=\"{XMP}\">"),
            worded("title", &self.title),
            worded("description", &self.description),
            format!(
                "<dc:subject><rdf:Bag>{keywords}</rdf:Bag></dc:subject><xmp:CreateDate>{}</xmp:CreateDate>",
                escaped(&self.date)
            ),
            "</rdf:Description></rdf:RDF></x:xmpmeta>".into(),
        ]
        .concat()
    }

    /// From the start of a file of any format. What cannot be read is left empty.
    pub fn within(bytes: &[u8]) -> Self {
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 18)]);
        let packet = text
            .find("<x:xmpmeta")
            .and_then(|start| Some(&text[start..start + text[start..].find("</x:xmpmeta>")? + 12]));
        // The parser descends once for each open tag.
        let is_shallow = |own: &&str| own.matches('<').count() <= 2000;
        let Some(Ok(tree)) = packet.filter(is_shallow).map(roxmltree::Document::parse) else {
            return Self::default();
        };
        let texts = |name: (&str, &str)| {
            let inside = tree
                .descendants()
                .filter(|own| own.has_tag_name(name))
                .flat_map(|own| own.descendants())
                .filter(|own| own.is_text());
            let all = inside
                .filter_map(|own| own.text())
                .chain(tree.descendants().filter_map(|own| own.attribute(name)));
            Vec::from_iter(all.map(str::trim).filter(|own| !own.is_empty()))
        };
        let first = |name: (&str, &str)| texts(name).first().map_or("", |own| own).to_owned();
        let day = date(
            first((XMP, "CreateDate"))
                .split('T')
                .next()
                .unwrap_or_default(),
        )
        .ok()
        .flatten();
        let (date, keywords) = (
            day.map(|own| own.to_string()).unwrap_or_default(),
            texts((DC, "subject")).join(", "),
        );
        Self {
            title: first((DC, "title")),
            date,
            description: first((DC, "description")),
            keywords,
        }
    }

    /// Whether each word is somewhere in it or in a name, in any letter case.
    pub fn has(&self, name: &str, words: &str) -> bool {
        let all = [
            name,
            &self.title,
            &self.date,
            &self.description,
            &self.keywords,
        ]
        .join("\n")
        .to_lowercase();
        words
            .to_lowercase()
            .split([' ', ',', '\u{3000}'])
            .all(|own| all.contains(own))
    }
}
