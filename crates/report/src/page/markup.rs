//! HTML in which text can only ever be text.

use figures::escape;
use tables::terminal::width;

use crate::sheets::{Content, Sheet};
use crate::wording::counted;

/// A longer table is cut, as its CSV file has every row.
const MOST_ROWS: usize = 200;

/// Longer text may break anywhere, so that one name never pushes the numbers out of view.
const LONGEST_UNBROKEN: usize = 12;

/// A piece of HTML. Strings enter it through [`Html::text`], which escapes them.
#[derive(Clone, Default)]
pub(super) struct Html(String);

impl Html {
    pub(super) fn text(text: &str) -> Self {
        Self(escape(text))
    }

    /// A message, with what stands between backticks set as code.
    pub(super) fn message(text: &str) -> Self {
        let parts = Vec::from_iter(text.split('`'));
        if parts.len().is_multiple_of(2) {
            return Self::text(text);
        }
        let part = |(index, part): (usize, &str)| match index % 2 {
            0 => Self::text(part),
            _ => element("code", part),
        };
        parts.into_iter().enumerate().map(part).collect()
    }

    /// Markup that this crate or `figures` wrote.
    pub(super) fn trusted(markup: &str) -> Self {
        Self(markup.to_owned())
    }

    /// Wraps this in an element. `tag` may go on with attributes.
    pub(super) fn inside(self, tag: &'static str) -> Self {
        let name = tag.split(' ').next().unwrap_or(tag);
        let is_inline = matches!(name, "b" | "code" | "span" | "td" | "th");
        let end = if is_inline { "" } else { "\n" };
        Self(format!("<{tag}>{}</{name}>{end}", self.0))
    }

    /// The same, but nothing stays nothing.
    pub(super) fn inside_if_any(self, tag: &'static str) -> Self {
        if self.is_empty() {
            self
        } else {
            self.inside(tag)
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn into_string(self) -> String {
        self.0
    }
}

impl std::ops::Add for Html {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + &other.0)
    }
}

impl FromIterator<Self> for Html {
    fn from_iter<Pieces: IntoIterator<Item = Self>>(pieces: Pieces) -> Self {
        Self(pieces.into_iter().map(|piece| piece.0).collect())
    }
}

pub(super) fn element(tag: &'static str, text: &str) -> Html {
    Html::text(text).inside(tag)
}

pub(super) fn aside(text: &str) -> Html {
    element("p class=aside", text)
}

pub(super) fn warning(message: &str) -> Html {
    Html::message(message).inside("p class=warning")
}

/// A bulleted list, or nothing.
pub(super) fn list(items: impl IntoIterator<Item = Html>) -> Html {
    let items: Html = items.into_iter().map(|item| item.inside("li")).collect();
    items.inside_if_any("ul")
}

/// `content` after `lead`, or nothing if there is no content.
pub(super) fn introduced(lead: Html, content: Html) -> Html {
    if content.is_empty() {
        content
    } else {
        lead + content
    }
}

/// `content` behind a label that opens it, or nothing if there is no content.
pub(super) fn folded(label: &str, content: Html, is_open: bool) -> Html {
    let tag = if is_open { "details open" } else { "details" };
    introduced(element("summary", label), content).inside_if_any(tag)
}

pub(super) fn table(sheet: &Sheet) -> Html {
    if sheet.columns.is_empty() {
        return Html::default();
    }
    let headings = sheet
        .columns
        .iter()
        .map(|column| match column.is_numeric() {
            true => element("th class=n", &column.heading),
            false if width(&column.heading) > LONGEST_UNBROKEN => {
                element("th class=long", &column.heading)
            }
            false => element("th", &column.heading),
        });
    let row = |row: usize| {
        let repeats = sheet.repeats_name(row);
        let cells = sheet.columns.iter().enumerate().map(|(index, column)| {
            let is_blank = index == 0 && repeats;
            let text = if is_blank { "" } else { &column.cells[row] };
            match column.content {
                Content::Numbers => element("td class=n", text),
                Content::Text if width(text) > LONGEST_UNBROKEN => element("td class=long", text),
                Content::Text | Content::Verdicts => element("td", text),
            }
        });
        Html::from_iter(cells).inside(if repeats { "tr" } else { "tr class=first" })
    };
    let head = headings.collect::<Html>().inside("tr").inside("thead");
    let body = Html::from_iter((0..sheet.height().min(MOST_ROWS)).map(row)).inside("tbody");
    let footnotes = sheet.footnotes(MOST_ROWS).map(|note| warning(&note));
    let explanations = sheet
        .explanations
        .iter()
        .map(|text| Html::message(text).inside("p class=aside"));
    let table = Html::text(&sheet.title).inside_if_any("h3")
        + (head + body).inside("table").inside("div class=scroll")
        + explanations.chain(footnotes).collect();
    match sheet.height().saturating_sub(MOST_ROWS) {
        0 => table,
        more => table + aside(&format!("The CSV file has {}.", counted(more, "more row"))),
    }
}
