//! The names that a faulty declaration would have declared. Knowing them keeps one mistake from being reported again
//! at each of their uses.

use super::token::{Kind, Token, closer};
use super::tree::{DeclarationKind, Header, Identifier, Member};

/// The names of a type or theory and of its members.
struct Family<'a> {
    owner: &'a Identifier,
    names: Vec<Identifier>,
}

impl<'a> Family<'a> {
    fn new(owner: &'a Identifier) -> Self {
        Family { owner, names: vec![owner.clone()] }
    }

    /// Adds a member that is visible only after its owner's name: a field or a law.
    fn dotted(&mut self, member: &Identifier) {
        self.names.push(Identifier { text: format!("{}.{}", self.owner.text, member.text).into(), span: member.span });
    }

    /// Adds a member that is visible plainly too: a constructor or an operation.
    fn plain(&mut self, member: &Identifier) {
        self.names.push(member.clone());
        self.dotted(member);
    }

    fn record_constructor(&mut self) {
        self.dotted(&Identifier { text: "mk".into(), span: self.owner.span });
    }
}

/// The names of a declaration that did parse.
pub fn declared_names(declaration: &DeclarationKind) -> Vec<Identifier> {
    fn family<'a>(header: &'a Header, plain: &[Member], dotted: &[Member]) -> Family<'a> {
        let mut family = Family::new(&header.name);
        plain.iter().for_each(|member| family.plain(&member.header.name));
        dotted.iter().for_each(|member| family.dotted(&member.header.name));
        family
    }
    match declaration {
        DeclarationKind::Definition(definition) => vec![definition.header.name.clone()],
        DeclarationKind::Axiom(header) => vec![header.name.clone()],
        DeclarationKind::Data(data) => family(&data.header, &data.constructors, &[]).names,
        DeclarationKind::Record(record) => {
            let mut family = family(&record.header, &[], &record.fields);
            family.record_constructor();
            family.names
        }
        DeclarationKind::Theory(theory) => family(&theory.header, &theory.operations, &theory.laws).names,
        DeclarationKind::Mutual(members) => members.iter().flat_map(|member| declared_names(&member.kind)).collect(),
        DeclarationKind::Fixity { operator, .. } => vec![operator.clone()],
        DeclarationKind::Command(..) => Vec::new(),
        DeclarationKind::Broken(names) => names.clone(),
    }
}

/// The names of a declaration that did not parse, going by the token before each.
pub fn apparent_names(tokens: &[Token]) -> Vec<Identifier> {
    let tokens = &tokens[usize::from(tokens[0].kind == Kind::Private)..];
    let [keyword, name, ..] = tokens else { return Vec::new() };
    match keyword.kind {
        Kind::Infix | Kind::InfixLeft | Kind::InfixRight => {
            tokens.iter().filter(|token| token.kind == Kind::Operator).take(1).map(Token::identifier).collect()
        }
        _ if !name.kind.is_name() => Vec::new(),
        Kind::Def | Kind::Theorem | Kind::Axiom | Kind::Reserved => vec![name.identifier()],
        Kind::Data | Kind::Record | Kind::Theory => apparent_family(keyword.kind, &name.identifier(), tokens),
        _ => Vec::new(),
    }
}

fn apparent_family(keyword: Kind, owner: &Identifier, tokens: &[Token]) -> Vec<Identifier> {
    let mut family = Family::new(owner);
    // Within a row or a `match`, a bar starts no member.
    let mut depth = 0usize;
    for (index, pair) in tokens.windows(2).enumerate() {
        if matches!(closer(tokens, index), Some(Kind::End | Kind::CloseBracket)) {
            depth += 1;
        }
        match (keyword, pair[0].kind, pair[1].kind) {
            (_, Kind::End | Kind::CloseBracket, _) => depth = depth.saturating_sub(1),
            (Kind::Data, Kind::Bar | Kind::Where, Kind::Name) if depth == 0 => family.plain(&pair[1].identifier()),
            (Kind::Record, Kind::Bar | Kind::Where, Kind::Name) if depth == 0 => family.dotted(&pair[1].identifier()),
            (Kind::Theory, Kind::Op, Kind::Name) => family.plain(&pair[1].identifier()),
            (Kind::Theory, Kind::Law, Kind::Name) => family.dotted(&pair[1].identifier()),
            _ => {}
        }
    }
    if keyword == Kind::Record {
        family.record_constructor();
    }
    family.names
}
