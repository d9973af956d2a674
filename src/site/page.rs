//! The pages of the site. All text from a source passes through [`markup`].

use std::fmt::Write;

use emltt_ide::{Class, Mention, Role, Symbol, Target, highlights};
use emltt_syntax::tree::Span;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Module, Site};
use crate::output::{code_spans, markup};

pub fn fragment(name: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'_');
    utf8_percent_encode(name, ESCAPED).to_string()
}

/// A declaration and its members, each with its full name.
pub fn with_members(symbol: &Symbol) -> impl Iterator<Item = (String, &Symbol)> {
    let members = symbol.members.iter().map(|member| (format!("{}.{}", symbol.name, member.name), member));
    [(symbol.name.clone(), symbol)].into_iter().chain(members)
}

fn prose(text: &str) -> String {
    let span =
        |(text, is_code): (&str, bool)| if is_code { format!("<code>{}</code>", markup(text)) } else { markup(text) };
    let paragraphs = text.split("\n\n").filter(|paragraph| !paragraph.trim().is_empty());
    paragraphs.map(|paragraph| format!("<p>{}</p>\n", code_spans(paragraph).map(span).collect::<String>())).collect()
}

/// The plain comments that a module starts with.
fn introduction(module: &Module) -> String {
    let lines =
        module.source.text.lines().map_while(|line| line.strip_prefix("--").filter(|rest| !rest.starts_with('-')));
    lines.map(str::trim).collect::<Vec<_>>().join("\n")
}

impl Site {
    /// `root` leads from the page to the top of the site.
    fn page(&self, root: &str, title: &str, body: &str) -> String {
        let (site, title) = (markup(&self.title), markup(title));
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="{root}style.css">
</head>
<body data-root="{root}">
<header><a href="{root}index.html">{site}</a><input id="search" type="search" placeholder="Search" aria-label="Search"></header>
<ul id="results" hidden></ul>
<main>
{body}</main>
<script src="{root}names.js"></script>
<script src="{root}search.js"></script>
</body>
</html>
"#
        )
    }

    pub(super) fn index_page(&self) -> String {
        let mut body = format!("<h1>{}</h1>\n", markup(&self.title));
        for (heading, is_given) in [("Modules", true), ("Imported modules", false)] {
            let mut modules: Vec<&Module> = self.modules.iter().filter(|module| module.is_given == is_given).collect();
            modules.sort_by_key(|module| &module.name);
            let row = |module: &&Module| {
                let summary = prose(introduction(module).split("\n\n").next().unwrap_or_default());
                format!("<dt><a href=\"module/{}\">{}</a></dt><dd>{summary}</dd>\n", module.file, markup(&module.name))
            };
            _ = write!(body, "<h2>{heading}</h2>\n<dl>\n{}</dl>\n", modules.iter().map(row).collect::<String>());
        }
        self.page("", &self.title, &body)
    }

    /// Where a name leads: to its documentation if it has any and that is wanted, and else to its source.
    fn link(&self, mention: &Mention, to_source: bool) -> Option<String> {
        let home = &self.modules[*self.by_identity.get(mention.target.module.as_ref()?)?];
        if matches!(mention.role, Role::Variable | Role::Parameter) {
            return None;
        }
        let owner =
            home.symbols.get(home.symbols.partition_point(|symbol| symbol.span.end < mention.target.span.start))?;
        let symbol = mention.target.symbol(std::slice::from_ref(owner))?;
        let (name, _) = with_members(owner).find(|(_, other)| std::ptr::eq(*other, symbol))?;
        // In a source, a use leads to the definition, and that to its documentation.
        Some(match owner.is_private || (to_source && !mention.is_definition) {
            true => format!("../source/{}#L{}", home.file, home.source.line_of(symbol.name_span.start as usize)),
            false => format!("../module/{}#{}", home.file, fragment(&name)),
        })
    }

    /// A stretch of a module's text, coloured and linked. No element in it spans lines.
    fn code(&self, module: &Module, classes: &[(Span, Class<'_>)], span: Span, to_source: bool) -> String {
        let (text, mut html, mut done) = (&module.source.text, String::new(), span.start);
        let inside = classes[classes.partition_point(|(own, _)| own.start < span.start)..].iter();
        for (own, class) in inside.take_while(|(own, _)| own.end <= span.end) {
            let (name, link) = match class {
                Class::Name(mention) => (format!("{:?}", mention.role), self.link(mention, to_source)),
                other => (format!("{other:?}"), None),
            };
            let element = |part: &str| match &link {
                Some(link) => format!("<a class=\"{}\" href=\"{link}\">{}</a>", name.to_lowercase(), markup(part)),
                None => format!("<span class=\"{}\">{}</span>", name.to_lowercase(), markup(part)),
            };
            html += &markup(Span { start: done, end: own.start }.of(text));
            html += &own.of(text).split('\n').map(element).collect::<Vec<_>>().join("\n");
            done = own.end;
        }
        html + &markup(Span { start: done, end: span.end }.of(text))
    }

    fn handlers_of(&self, module: &Module, theory: &Symbol) -> String {
        let own =
            module.mentions.iter().filter(|mention| mention.is_definition && theory.span.holds(mention.span.start));
        let operations: Vec<&Target> = own.map(|mention| &mention.target).collect();
        let mut handlers: Vec<&(usize, usize)> =
            operations.iter().filter_map(|operation| self.handlers.get(operation)).flatten().collect();
        handlers.sort();
        handlers.dedup();
        let item = |(module, symbol): &&(usize, usize)| {
            let (module, name) = (&self.modules[*module], &self.modules[*module].symbols[*symbol].name);
            format!(
                "<li><a href=\"{}#{}\"><code>{}</code></a> in {}</li>\n",
                module.file,
                fragment(name),
                markup(name),
                markup(&module.name)
            )
        };
        let items: String = handlers.iter().map(item).collect();
        if items.is_empty() { items } else { format!("<h3>Handlers</h3>\n<ul class=\"handlers\">\n{items}</ul>\n") }
    }

    pub(super) fn module_page(&self, module: &Module) -> String {
        let classes = highlights(&module.source.text, module.mentions.iter());
        let entry = |name: &str, symbol: &Symbol| {
            let line = module.source.line_of(symbol.name_span.start as usize);
            let inferred =
                module.inferred.get(&symbol.name_span).map(|ty| markup(&format!(" : {ty}"))).unwrap_or_default();
            format!(
                "<div class=\"entry\" id=\"{}\"><a class=\"source\" href=\"../source/{}#L{line}\">source</a><pre>{}{inferred}</pre>\n{}</div>\n",
                markup(name),
                module.file,
                self.code(
                    module,
                    &classes,
                    if inferred.is_empty() { symbol.header } else { symbol.header.to(symbol.name_span) },
                    false
                ),
                prose(symbol.documentation.as_deref().unwrap_or_default()),
            )
        };
        let mut body = format!(
            "<h1>{}</h1>\n{}<p><a href=\"../source/{}\">Source</a></p>\n",
            markup(&module.name),
            prose(&introduction(module)),
            module.file
        );
        for symbol in module.symbols.iter().filter(|symbol| !symbol.is_private) {
            let mut details = String::new();
            for (keyword, heading) in
                [("constructor", "Constructors"), ("field", "Fields"), ("op", "Operations"), ("law", "Laws")]
            {
                let members = with_members(symbol).skip(1).filter(|(_, member)| member.keyword == keyword);
                let members: String = members.map(|(name, member)| entry(&name, member)).collect();
                details.extend((!members.is_empty()).then(|| format!("<h3>{heading}</h3>\n{members}")));
            }
            details.extend((symbol.keyword == "theory").then(|| self.handlers_of(module, symbol)));
            _ = writeln!(
                body,
                "<section>{}<div class=\"members\">{details}</div></section>",
                entry(&symbol.name, symbol)
            );
        }
        self.page("../", &module.name, &body)
    }

    pub(super) fn source_page(&self, module: &Module) -> String {
        let text = &module.source.text;
        let code = self.code(
            module,
            &highlights(text, module.mentions.iter()),
            Span { start: 0, end: text.len() as u32 },
            true,
        );
        let line = |(number, line): (usize, &str)| {
            format!(
                "<span class=\"line\" id=\"L{number}\"><a class=\"gutter\" href=\"#L{number}\" data-line=\"{number}\"></a>{line}\n</span>"
            )
        };
        let (name, lines) = (markup(&module.name), (1..).zip(code.lines()).map(line).collect::<String>());
        self.page(
            "../",
            &module.name,
            &format!(
                "<h1><a href=\"../module/{}\">{name}</a></h1>\n<pre class=\"listing\">{lines}</pre>\n",
                module.file
            ),
        )
    }
}
