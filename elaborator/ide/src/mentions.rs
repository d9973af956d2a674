//! What each name in a declaration stands for.
//!
//! The [`Recording`] says what elaboration took each name for. The syntax says which binder a variable has, and the
//! scope is asked only about names that elaboration never reached.

use emltt_elaborator::recording::{Recording, Referent};
use emltt_environment::scope::{Meaning, NameBinding, Scope};
use emltt_environment::world::{PRELUDE, PRELUDE_NAME, World};
use emltt_kernel::{GlobalId, GlobalKind, Head, Name, TermKind, builtin, with_stack};
use emltt_syntax::tree::*;
use emltt_syntax::{Path, lex};
use rustc_hash::FxHashMap;

/// A thing that has a name. It is the same in every session that has the same texts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    /// The identity of its module. What the kernel provides has none.
    pub module: Option<String>,
    /// Where it is named, or for a parameter or a field, where its declaration is.
    pub span: Span,
    /// For a member, without its owner's.
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Function,
    Type,
    Theory,
    Constructor,
    Operation,
    Law,
    Field,
    /// Of a declaration, so that a caller may name it.
    Parameter,
    Variable,
}

#[derive(Clone, Debug)]
pub struct Mention {
    pub span: Span,
    pub target: Target,
    pub role: Role,
    pub is_definition: bool,
    /// Whether this is the head of a clause of `handle` or `algebra`.
    pub is_handled: bool,
    /// For a field, its record.
    pub(crate) global: Option<GlobalId>,
    /// For a variable, some text whose first expression has it in scope.
    pub(crate) in_scope: Option<Span>,
}

impl Target {
    pub(crate) fn of(world: &World, id: GlobalId, name: &str) -> Target {
        let place = world.places.get(&id);
        Target {
            module: place.map(|place| place.module.to_string()),
            span: place.map(|place| place.span).unwrap_or_default(),
            name: name.into(),
        }
    }
}

impl Role {
    pub(crate) fn of(world: &World, id: GlobalId) -> Role {
        let mut result = world.signature.get(id).map(|global| &global.ty);
        while let Some(TermKind::Quantifier(emltt_kernel::Former::Pi, binder)) = result.map(|ty| ty.kind()) {
            result = Some(&binder.body);
        }
        match (world.signature.kind(id), result.map(|ty| ty.kind())) {
            (Some(GlobalKind::Constructor(_)), _) => Role::Constructor,
            (Some(GlobalKind::Theory(_)), _) => Role::Theory,
            (Some(GlobalKind::Operation(_)), _) => Role::Operation,
            (Some(GlobalKind::Law(_)), _) => Role::Law,
            (_, Some(TermKind::Rigid(Head::Universe | Head::Comp | Head::RowType, _))) => Role::Type,
            _ => Role::Function,
        }
    }
}

struct Walk<'w> {
    world: &'w World,
    identity: &'w str,
    text: &'w str,
    /// Before the declaration, and after it.
    scopes: [&'w Scope; 2],
    scope: &'w Scope,
    recording: &'w Recording,
    /// For each name, the mentions that bind it, innermost last.
    variables: FxHashMap<Name, Vec<usize>>,
    bound: Vec<Name>,
    /// Binders that no expression has come after yet.
    unused: Vec<usize>,
    found: Vec<Mention>,
}

/// In order of position.
pub(crate) fn mentions(
    world: &World,
    identity: &str,
    text: &str,
    scopes: [&Scope; 2],
    recording: &Recording,
    declaration: &Declaration,
) -> Vec<Mention> {
    let (variables, bound, unused, found) = Default::default();
    let mut walk = Walk { world, identity, text, scopes, scope: scopes[1], recording, variables, bound, unused, found };
    walk.declaration(declaration);
    walk.found.sort_by_key(|mention| mention.span);
    walk.found
}

impl Walk<'_> {
    fn add(&mut self, span: Span, target: Target, role: Role, global: Option<GlobalId>) {
        let is_definition =
            target.span == span && target.module.as_deref() == Some(self.identity) && role != Role::Field;
        self.found.push(Mention { span, target, role, is_definition, is_handled: false, global, in_scope: None });
    }

    /// The places of the parts of a dotted name.
    fn parts(&self, span: Span) -> Vec<Span> {
        let mut start = span.start;
        let place = |part: &str| {
            let place = Span { start, end: start + part.len() as u32 };
            start = place.end + 1;
            place
        };
        span.of(self.text).split('.').map(place).collect()
    }

    /// A global whose name ends with the last of these parts. A member's may start with its owner's.
    fn global(&mut self, parts: &[Span], id: GlobalId) {
        let name = self.world.member_name(id);
        let (before, own) = parts.split_at(parts.len().saturating_sub(name.split('.').count()));
        let Some((first, last)) = own.first().zip(own.last()) else { return };
        self.add(first.to(*last), Target::of(self.world, id, name), Role::of(self.world, id), Some(id));
        let is_owner = |owner: &GlobalId| {
            self.world.name(*owner).rsplit('.').next() == before.last().map(|part| part.of(self.text).trim_matches('`'))
        };
        if let Some(owner) = self.world.owner_of(id).filter(is_owner) {
            self.global(before, owner);
        }
    }

    fn meaning(&self, name: &str, start: u32) -> Option<GlobalId> {
        let Meaning::Global(first) = self.scope.meanings(Path::from(name).parts()).first()?.meaning else {
            return None;
        };
        Some(self.recording.members.get(&start).copied().unwrap_or(first))
    }

    /// A name that no variable can hide.
    fn declared(&mut self, name: &str, span: Span) {
        if let Some(id) = self.recording.members.get(&span.start).copied().or_else(|| self.meaning(name, span.start)) {
            self.global(&self.parts(span), id);
        }
    }

    fn field(&mut self, record: Option<GlobalId>, name: &str, span: Span) {
        if let Some(record) = record.filter(|record| *record != builtin::PAIR_TYPE) {
            self.add(span, Target::of(self.world, record, name), Role::Field, Some(record));
        }
    }

    /// Gives the global that the whole name stands for, if any.
    fn name(&mut self, name: &Path, span: Span) -> Option<GlobalId> {
        // The span of a name in parentheses includes them.
        let written = span.of(self.text);
        let inner = written.trim_start_matches(|character: char| character == '(' || character.is_whitespace());
        let start = span.start + (written.len() - inner.len()) as u32;
        let length = inner.find(|character: char| character == ')' || character.is_whitespace()).unwrap_or(inner.len());
        let (words, parts) = (name.parts(), self.parts(Span { start, end: start + length as u32 }));
        if words.len() != parts.len() || inner.starts_with(['-', '{']) {
            return None;
        }
        let referent = self.recording.names.get(&span).copied();
        let is_local = referent.is_none_or(|referent| matches!(referent, Referent::Variable));
        let (count, id) = match self.variables.get(&words[0]).and_then(|binders| binders.last()).filter(|_| is_local) {
            Some(binder) => {
                self.found.push(Mention {
                    span: parts[0],
                    is_definition: false,
                    in_scope: Some(span),
                    ..self.found[*binder].clone()
                });
                (1, None)
            }
            None => {
                let (count, id) = match referent {
                    Some(Referent::Global { id, length }) => (length, id),
                    Some(_) => return None,
                    None => self.scope.readings(name).find_map(|(length, candidates)| match candidates[0].meaning {
                        Meaning::Global(id) => Some((length, id)),
                        _ => None,
                    })?,
                };
                let id = self.recording.members.get(&span.start).copied().unwrap_or(id);
                self.global(&parts[..count], id);
                (count, Some(id))
            }
        };
        for (word, part) in words.iter().zip(parts).skip(count) {
            let as_function = id.filter(|id| self.world.signature.record_constructor(*id).is_some());
            self.field(self.recording.fields.get(&(span.start, word.clone())).copied().or(as_function), word, part);
        }
        id.filter(|_| count == words.len())
    }

    fn bind(&mut self, name: &Name, span: Span, owner: Option<(&Identifier, Role)>) {
        if &**name != "_" {
            let (module, role) = (Some(self.identity.to_owned()), owner.map_or(Role::Variable, |(_, role)| role));
            let target = Target { module, span: owner.map_or(span, |(owner, _)| owner.span), name: name.to_string() };
            self.variables.entry(name.clone()).or_default().push(self.found.len());
            self.bound.push(name.clone());
            self.unused.push(self.found.len());
            self.found.push(Mention {
                span,
                target,
                role,
                is_definition: true,
                is_handled: false,
                global: None,
                in_scope: None,
            });
        }
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let count = self.bound.len();
        with_stack(|| inside(self));
        for name in self.bound.split_off(count) {
            self.variables.get_mut(&name).and_then(Vec::pop);
        }
    }

    fn groups(&mut self, groups: &[Group], owner: Option<&Identifier>) {
        for group in groups {
            self.expression(&group.ty);
            group
                .names
                .iter()
                .for_each(|name| self.bind(&name.text, name.span, owner.map(|owner| (owner, Role::Parameter))));
        }
    }

    /// Leaves the parameters bound.
    fn signature(&mut self, header: &Header) {
        self.groups(&header.parameters, Some(&header.name));
        header.ty.iter().for_each(|ty| self.expression(ty));
    }

    fn header(&mut self, header: &Header, owner: Option<&Header>) {
        let name = &header.name;
        let full = owner.map_or_else(|| name.path(), |owner| owner.name.path().joined(&name.path()));
        let is_prelude = self.identity == PRELUDE_NAME;
        let names = if is_prelude { &self.world.modules[PRELUDE.0].interface.names } else { &self.scopes[1].own.names };
        let mut bindings = names.get(&full).into_iter().flatten();
        if let Some(id) = bindings.find(|binding| is_prelude || binding.span == name.span).and_then(NameBinding::global)
        {
            self.global(&self.parts(name.span), id);
        }
        // A declaration's own name means something older in its signature.
        self.scope = self.scopes[usize::from(owner.is_some())];
        self.signature(header);
        self.scope = self.scopes[1];
    }

    fn family<'m>(&mut self, header: &Header, members: impl IntoIterator<Item = &'m Member>) {
        self.header(header, None);
        members.into_iter().for_each(|member| self.scoped(|this| this.header(&member.header, Some(header))));
    }

    /// In text that does not parse, a name is taken to mean what it does outside that text.
    fn unparsed(&mut self, span: Span) {
        for token in lex(span.of(self.text), u64::MAX).tokens.iter().filter(|token| token.kind.is_name()) {
            self.name(
                &token.text.clone().into(),
                Span { start: span.start + token.span.start, end: span.start + token.span.end },
            );
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        self.scoped(|this| match &declaration.kind {
            DeclarationKind::Definition(definition) => {
                this.header(&definition.header, None);
                let start = this
                    .found
                    .iter()
                    .map(|mention| mention.span.end)
                    .max()
                    .unwrap_or(0)
                    .max(definition.header.name.span.end);
                match &definition.body {
                    Some(body) => this.expression(body),
                    None => this.unparsed(Span { start, ..declaration.span }),
                }
            }
            DeclarationKind::Axiom(header) => this.header(header, None),
            DeclarationKind::Data(data) => this.family(&data.header, &data.constructors),
            DeclarationKind::Theory(theory) => {
                this.family(&theory.header, theory.operations.iter().chain(&theory.laws))
            }
            DeclarationKind::Record(record) => {
                this.header(&record.header, None);
                let id = this.meaning(&record.header.name.text, u32::MAX);
                for Member { header, .. } in &record.fields {
                    this.scoped(|this| this.signature(header));
                    let binder = this.found.len();
                    this.bind(&header.name.text, header.name.span, Some((&record.header.name, Role::Field)));
                    this.found[binder..].iter_mut().for_each(|field| field.global = id);
                }
            }
            DeclarationKind::Mutual(members) => members.iter().for_each(|member| this.declaration(member)),
            DeclarationKind::Fixity { function, .. } => this.declared(&function.text, function.span),
            DeclarationKind::Command(_, subject) => this.expression(subject),
            DeclarationKind::Broken(_) => this.unparsed(declaration.span),
        });
    }

    fn pattern(&mut self, pattern: &Pattern, lone_name: LoneName) {
        let is_matched = lone_name == LoneName::MayBeConstructor;
        with_stack(|| match &pattern.kind {
            PatternKind::Name(name) => {
                let is_constructor = |id: GlobalId| self.world.signature.constructor(id).is_some();
                let looks_like_one =
                    self.recording.members.is_empty() && self.meaning(name, u32::MAX).is_some_and(is_constructor);
                if self.recording.members.contains_key(&pattern.span.start) || (looks_like_one && is_matched) {
                    self.declared(name, pattern.span);
                } else {
                    let inner = pattern.span.of(self.text).find(&**name).map(|at| pattern.span.start + at as u32);
                    let is_bare = !pattern.span.of(self.text).starts_with('(');
                    self.bind(
                        name,
                        inner
                            .filter(|_| !is_bare)
                            .map_or(pattern.span, |start| Span { start, end: start + name.len() as u32 }),
                        None,
                    );
                }
            }
            PatternKind::Constructor(name, arguments) => {
                self.declared(&name.text, name.span);
                let id = self.recording.members.get(&name.span.start).copied();
                for argument in arguments {
                    argument.field.iter().for_each(|field| self.argument_name(id, field));
                    self.pattern(&argument.pattern, LoneName::MayBeConstructor);
                }
            }
            PatternKind::Tuple(parts) | PatternKind::List(parts) => {
                parts.iter().for_each(|part| self.pattern(part, lone_name))
            }
            PatternKind::Cons(first, rest) => [first, rest].into_iter().for_each(|part| self.pattern(part, lone_name)),
            PatternKind::Wildcard | PatternKind::Numeral(_) => {}
        });
    }

    fn argument_name(&mut self, function: Option<GlobalId>, name: &Identifier) {
        let Some(function) = function else { return };
        let record =
            self.world.owner_of(function).filter(|owner| self.world.signature.record_constructor(*owner).is_some());
        let is_field =
            self.world.signature.constructor(function).is_some_and(|found| found.field_names.contains(&name.text));
        match (record, self.world.owner_of(function)) {
            (Some(_), _) if is_field => self.field(record, &name.text, name.span),
            (_, Some(data)) if !is_field && self.world.signature.data(data).is_some() => {
                self.add(name.span, Target::of(self.world, data, &name.text), Role::Parameter, None)
            }
            _ => self.add(name.span, Target::of(self.world, function, &name.text), Role::Parameter, None),
        }
    }

    fn binders(&mut self, binders: &[FunBinder]) {
        for binder in binders {
            binder.ty.iter().for_each(|ty| self.expression(ty));
            binder.patterns.iter().for_each(|pattern| self.pattern(pattern, LoneName::IsVariable));
        }
    }

    fn binding(&mut self, binding: &Binding) {
        binding.ty.iter().chain([&binding.value]).for_each(|part| self.expression(part));
        self.pattern(&binding.pattern, LoneName::IsVariable);
    }

    fn clauses(&mut self, clauses: &[Clause], purpose: Purpose) {
        let is_handler = purpose == Purpose::Handler;
        for clause in clauses {
            if let ClauseHead::Operation(name) | ClauseHead::Law(name) = &clause.head {
                let first = self.found.len();
                self.declared(&name.text, name.span);
                self.found[first..].iter_mut().for_each(|head| head.is_handled = is_handler);
            }
            self.scoped(|this| {
                this.binders(&clause.binders);
                this.expression(&clause.body);
            });
        }
    }

    fn under(&mut self, names: &[&Identifier], body: &Expr) {
        self.scoped(|this| {
            names.iter().for_each(|name| this.bind(&name.text, name.span, None));
            this.expression(body);
        });
    }

    fn expression(&mut self, expr: &Expr) {
        for binder in std::mem::take(&mut self.unused) {
            self.found[binder].in_scope = Some(Span { end: u32::MAX, ..expr.span });
        }
        self.scoped(|this| this.form(expr));
    }

    fn form(&mut self, expr: &Expr) {
        use ExprKind::*;
        let all = |this: &mut Self, parts: &[&Expr]| parts.iter().for_each(|part| this.expression(part));
        match &expr.kind {
            Name(name) => _ = self.name(name, expr.span),
            Infer | Hole(_) | Numeral(_) | Text(_) | Chain(..) | Groups(_) => {}
            Return(only) | Thunk(only) | Force(only) | Lift(only) => self.expression(only),
            Annotated(first, second) | Binary(_, first, second) | Pack(first, second) | Rewrite(first, second) => {
                all(self, &[first, second])
            }
            If(condition, yes, no) => all(self, &[condition, yes, no]),
            Tuple(parts) | Auto(parts) => parts.iter().for_each(|part| self.expression(part)),
            Brackets(items, tail) => items.iter().chain(tail.as_deref()).for_each(|item| self.expression(item)),
            Project(subject, field) => {
                self.expression(subject);
                let record = self.recording.fields.get(&(field.span.start, field.text.clone())).copied();
                self.field(record, &field.text, Span { start: field.span.start + 1, ..field.span });
            }
            Apply(head, arguments) => {
                let function = if let Name(name) = &head.kind { self.name(name, head.span) } else { None };
                if !matches!(head.kind, Name(_)) {
                    self.expression(head);
                }
                for argument in arguments {
                    if let ArgumentKind::Named(name) = &argument.kind {
                        self.argument_name(function, name);
                    }
                    self.expression(&argument.value);
                }
            }
            Arrow(groups, body) | Product(groups, body) | Sigma(groups, body) => {
                self.groups(groups, None);
                self.expression(body);
            }
            Fun(binders, body) => {
                self.binders(binders);
                self.expression(body);
            }
            Hom(name, body) => self.under(&[name], body),
            Let(binding, body) => {
                self.binding(binding);
                self.expression(body);
            }
            Match(scrutinees, clauses) => {
                for scrutinee in scrutinees {
                    self.expression(&scrutinee.value);
                    scrutinee.equation.iter().for_each(|name| self.bind(&name.text, name.span, None));
                }
                for clause in clauses {
                    self.scoped(|this| {
                        clause.patterns.iter().for_each(|pattern| this.pattern(pattern, LoneName::MayBeConstructor));
                        this.expression(&clause.body);
                    });
                }
            }
            Do(statements, last) => {
                for statement in statements {
                    match statement {
                        Statement::Bind(binding) | Statement::Let(binding) => self.binding(binding),
                        Statement::Run(computation) => self.expression(computation),
                    }
                }
                self.expression(last);
            }
            Unpack { subject, value, computation, body } => {
                self.expression(subject);
                self.under(&[value, computation], body);
            }
            Compose { subject, name, body, proofs } => {
                self.expression(subject);
                self.under(&[name], body);
                self.clauses(proofs, Purpose::Proof);
            }
            Handle(subject, clauses) | Algebra(subject, clauses) | Induction(subject, clauses) => {
                self.expression(subject);
                self.clauses(
                    clauses,
                    if !matches!(expr.kind, Induction(..)) { Purpose::Handler } else { Purpose::Proof },
                );
            }
            Calc(first, steps) => {
                self.expression(first);
                steps.iter().for_each(|step| all(self, &[&step.value, &step.proof]));
            }
        }
    }
}

/// What a pattern that is only a name means.
#[derive(Clone, Copy, PartialEq)]
enum LoneName {
    MayBeConstructor,
    IsVariable,
}

/// What some clauses are for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Handler,
    Proof,
}
