//! The declarations of a text and their members, from its syntax alone.

use emltt_syntax::parse;
use emltt_syntax::tree::{Declaration, DeclarationKind, Header, Identifier, Member, Span};

use super::mentions::Target;

#[derive(Clone, Debug)]
pub struct Symbol {
    /// The keyword that declares it, or `constructor` or `field`.
    pub keyword: &'static str,
    pub name: String,
    pub name_span: Span,
    pub span: Span,
    /// From its start to the end of its type.
    pub header: Span,
    pub has_type: bool,
    pub is_private: bool,
    pub documentation: Option<String>,
    /// Each with its place.
    pub parameters: Vec<(String, Span)>,
    pub members: Vec<Symbol>,
}

impl Target {
    /// Among the symbols of its module, its own, or for a parameter that of its declaration.
    pub fn symbol<'s>(&self, symbols: &'s [Symbol]) -> Option<&'s Symbol> {
        let mut all = symbols.iter().flat_map(|symbol| [symbol].into_iter().chain(&symbol.members));
        let named = all.find(|symbol| symbol.name_span == self.span)?;
        Some(named.members.iter().find(|member| member.keyword == "field" && member.name == self.name).unwrap_or(named))
    }
}

pub fn outline(text: &str) -> Vec<Symbol> {
    parse(text).0.declarations.iter().flat_map(symbols).collect()
}

fn named(keyword: &'static str, name: &Identifier, span: Span, documentation: &Option<String>) -> Symbol {
    let (parameters, members, documentation) = (Vec::new(), Vec::new(), documentation.clone());
    Symbol {
        keyword,
        name: name.text.to_string(),
        name_span: name.span,
        span,
        header: span,
        has_type: true,
        is_private: false,
        documentation,
        parameters,
        members,
    }
}

fn headed(keyword: &'static str, header: &Header, span: Span, documentation: &Option<String>) -> Symbol {
    let last = header.ty.as_ref().map(|ty| ty.span).or(header.parameters.last().map(|group| group.span));
    let names = header.parameters.iter().flat_map(|group| &group.names);
    Symbol {
        header: span.to(last.unwrap_or(header.name.span)),
        has_type: header.ty.is_some(),
        parameters: names.map(|name| (name.text.to_string(), name.span)).collect(),
        ..named(keyword, &header.name, span, documentation)
    }
}

fn symbols(Declaration { documentation, private, kind, span, .. }: &Declaration) -> Vec<Symbol> {
    let family = |keyword: &'static str, header: &Header, members: &[(&'static str, &[Member])]| {
        let all = members.iter().flat_map(|(keyword, members)| {
            members.iter().map(|member| headed(keyword, &member.header, member.span, &member.documentation))
        });
        let mut members: Vec<Symbol> = all.collect();
        members.sort_by_key(|member| member.span);
        Symbol { members, ..headed(keyword, header, *span, documentation) }
    };
    let symbol = match kind {
        DeclarationKind::Definition(definition) => {
            family(if definition.is_theorem { "theorem" } else { "def" }, &definition.header, &[])
        }
        DeclarationKind::Axiom(header) => family("axiom", header, &[]),
        DeclarationKind::Data(data) => family("data", &data.header, &[("constructor", &data.constructors)]),
        DeclarationKind::Record(record) => family("record", &record.header, &[("field", &record.fields)]),
        DeclarationKind::Theory(theory) => {
            family("theory", &theory.header, &[("op", &theory.operations), ("law", &theory.laws)])
        }
        DeclarationKind::Fixity { operator, .. } => named("infix", operator, *span, documentation),
        DeclarationKind::Mutual(members) => return members.iter().flat_map(symbols).collect(),
        DeclarationKind::Broken(names) if !names.is_empty() => named("def", &names[0], *span, documentation),
        DeclarationKind::Broken(_) | DeclarationKind::Command(..) => return Vec::new(),
    };
    vec![Symbol { is_private: *private, ..symbol }]
}
