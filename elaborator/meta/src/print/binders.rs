//! Functions, quantifiers and `let`.

use emltt_kernel::{Binder, Former, Index, Let, Mode, Term, TermKind};

use super::Detail;
use super::inspect::{bare, is_small};
use super::layout::{Layout, layout};
use super::names::BinderId;
use super::phrase::{Form, Phrase};
use super::walk::{Place, Walk};

/// `(x y : A)`, `{x y : A}`, `{x y}` or `x y`.
struct Group {
    names: Vec<BinderId>,
    is_implicit: bool,
    ty: Option<Layout>,
}

/// Binders in a row. Neighbours of one type share their brackets.
#[derive(Default)]
struct Groups(Vec<Group>);

impl Groups {
    fn add(&mut self, name: BinderId, mode: Mode, ty: Option<Phrase>) {
        let (is_implicit, ty) = (mode == Mode::Implicit, ty.map(Phrase::whole));
        let fits = |last: &&mut Group| {
            last.is_implicit == is_implicit
                && match (&last.ty, &ty) {
                    (Some(left), Some(right)) => left.reads_as(right),
                    (left, right) => left.is_none() && right.is_none(),
                }
        };
        match self.0.last_mut().filter(fits) {
            Some(last) => last.names.push(name),
            None => self.0.push(Group { names: vec![name], is_implicit, ty }),
        }
    }

    fn layout(self) -> Layout {
        Layout::filled(self.0.into_iter().map(|Group { names, is_implicit, ty }| {
            let names = Layout::filled(names.into_iter().map(Layout::from));
            match (ty, is_implicit) {
                (Some(ty), true) => layout![names, " : ", ty].between("{", "}"),
                (Some(ty), false) => layout![names, " : ", ty].between("(", ")"),
                (None, true) => names.between("{", "}"),
                (None, false) => names,
            }
        }))
    }
}

/// A function opened at the parameters that some form binds for it.
pub(super) struct Opened<'t> {
    pub binders: Vec<(Mode, BinderId)>,
    pub body: &'t Term,
    /// How many of the last binders the function has no `fun` for. The body is applied to those.
    pub missing: usize,
}

/// Whether the variable certainly occurs. It takes constant time, and says no where it cannot tell.
fn surely_mentions_innermost(body: &Term) -> bool {
    body.may_mention(Index(0)) && !body.may_reach(Index(63))
}

impl Walk<'_> {
    fn bind_parameter(&mut self, binder: &Binder) -> BinderId {
        let ty = binder.domain.as_ref().and_then(|domain| self.value(domain));
        self.bind(&binder.name, ty)
    }

    /// Enters a function's first binders, η-expanding it with these names if it has too few.
    pub fn open<'t, 'n>(
        &mut self,
        function: &'t Term,
        parameters: impl IntoIterator<Item = (Mode, &'n str)>,
    ) -> Opened<'t> {
        let mut opened = Opened { binders: Vec::new(), body: function, missing: 0 };
        for (mode, name) in parameters {
            let binder = if let TermKind::Lambda(binder) = bare(opened.body).kind() {
                opened.body = &binder.body;
                self.bind_parameter(binder)
            } else {
                opened.missing += 1;
                self.invent(name)
            };
            opened.binders.push((mode, binder));
        }
        opened
    }

    pub fn body(&mut self, opened: &Opened<'_>, place: &Place) -> Phrase {
        if opened.missing == 0 {
            return self.term(opened.body, place);
        }
        let function = self.inferred(opened.body);
        let missing = &opened.binders[opened.binders.len() - opened.missing..];
        function.applied(missing.iter().map(|(mode, binder)| {
            let variable = if self.units.contains(binder) { "()".into() } else { self.bound(*binder).whole() };
            if *mode == Mode::Implicit { variable.between("{", "}") } else { variable }
        }))
    }

    /// The binders of a pattern or a clause, after its body. An implicit one is shown only if it is needed.
    pub fn pattern_variables(&self, binders: &[(Mode, BinderId)]) -> Vec<Layout> {
        let (mut shown, mut holds_place) = (Vec::new(), false);
        for (mode, binder) in binders.iter().rev() {
            holds_place = *mode == Mode::Implicit && (holds_place || self.names.is_used(*binder));
            if holds_place {
                shown.push(Layout::from(*binder).between("{", "}"));
            } else if *mode != Mode::Implicit {
                shown.push(Layout::from(*binder));
            }
        }
        shown.reverse();
        shown
    }

    pub fn function(&mut self, mut term: &Term, place: &Place) -> Phrase {
        let (mark, mut place) = (self.mark(), place.clone());
        let mut parameters: Vec<(BinderId, Mode, Option<Phrase>)> = Vec::new();
        while let TermKind::Lambda(binder) = bare(term).kind() {
            let follows = |(_, mode, _): &(_, Mode, _)| *mode != Mode::Linear && binder.mode != Mode::Linear;
            if !parameters.last().is_none_or(follows) || !self.spend() {
                break;
            }
            let is_typed = self.lacks_type(&place) && binder.mode != Mode::Linear;
            let ty = binder.domain.as_ref().filter(|_| is_typed).map(|domain| self.checked(domain));
            let name = self.bind_parameter(binder);
            if self.detail.is_for_answers() && binder.mode != Mode::Implicit {
                self.names.keep(name);
            }
            parameters.push((name, binder.mode, ty));
            if let Place::Computation(_) = place {
                place = self.place_under(&place, Former::ComputationPi, || self.scope.get(Index(0)).cloned());
            }
            term = &binder.body;
        }
        let mut body = term.clone();
        if let Some((count, function)) = self.contracted(term, parameters.iter().map(|(_, mode, _)| *mode)) {
            parameters.truncate(parameters.len() - count);
            body = function;
        }
        let body = self.term(&body, &place);
        self.leave(mark);
        self.drop_unneeded(&mut parameters);
        let keyword = match parameters.first() {
            None => return body,
            Some((_, Mode::Linear, _)) => "hom ",
            Some(_) => "fun ",
        };
        let mut groups = Groups::default();
        parameters.into_iter().for_each(|(name, mode, ty)| groups.add(name, mode, ty));
        Phrase::new(Form::Open, body.after(layout![keyword, groups.layout().indented(), " =>"]))
    }

    /// Leaves out the implicit parameters that source text would: those with no use, no type and no place to hold.
    fn drop_unneeded(&self, parameters: &mut Vec<(BinderId, Mode, Option<Phrase>)>) {
        let mut holds_place = false;
        parameters.reverse();
        parameters.retain(|(name, mode, ty)| {
            holds_place = *mode == Mode::Implicit && (holds_place || ty.is_some() || self.names.is_used(*name));
            holds_place || *mode != Mode::Implicit
        });
        parameters.reverse();
    }

    /// How many of a function's last parameters its body only passes on, and the body without them.
    fn contracted(&self, body: &Term, modes: impl DoubleEndedIterator<Item = Mode>) -> Option<(usize, Term)> {
        let TermKind::Apply(function, arguments) = body.kind() else { return None };
        let is_operator = matches!(function.kind(), TermKind::Global(id)
            if self.machine.signature.get(*id).is_some() && self.naming.operator(*id).is_some());
        if self.detail != Detail::Brief || is_operator || !is_small(body) {
            return None;
        }
        let passed = (0..).zip(modes.rev()).zip(arguments.iter().enumerate().rev());
        let count = passed
            .take_while(|((index, mode), (position, (given, argument)))| {
                let mut earlier = arguments[..*position].iter().map(|(_, argument)| argument).chain([function]);
                mode == given
                    && matches!(argument.kind(), TermKind::Variable(found) if *found == Index(*index))
                    && !earlier.any(|term| term.mentions(Index(*index)))
            })
            .count();
        (count > 0).then(|| (count, function.clone().applied(arguments[..arguments.len() - count].iter().cloned())))
    }

    fn domain(&mut self, binder: &Binder) -> Phrase {
        binder.domain.as_ref().map_or_else(|| Phrase::atom("_"), |domain| self.checked(domain))
    }

    /// Keeps a quantifier's variable if only hidden arguments use it, or if a named argument could refer to it.
    fn keep_quantified(&mut self, name: BinderId, binder: &Binder) {
        if binder.mode == Mode::Implicit || surely_mentions_innermost(&binder.body) {
            self.names.keep(name);
        }
    }

    pub fn arrows(&mut self, mut term: &Term, place: &Place) -> Phrase {
        let (mark, mut place) = (self.mark(), place.clone());
        let mut parameters = Vec::new();
        loop {
            match term.kind() {
                TermKind::Quantifier(former @ (Former::Pi | Former::ComputationPi), binder) if self.spend() => {
                    if *former == Former::ComputationPi {
                        place = Place::Inferred;
                    }
                    let domain = self.domain(binder);
                    parameters.push((self.bind_parameter(binder), binder, domain));
                    term = &binder.body;
                }
                TermKind::Underlying { algebra, written: false } if matches!(place, Place::Checked) => {
                    (term, place) = (algebra, Place::Inferred);
                }
                _ => break,
            }
        }
        let result = self.term(term, &place);
        let (mut operands, mut groups) = (Vec::new(), None::<Groups>);
        for (name, binder, domain) in parameters {
            self.keep_quantified(name, binder);
            if binder.mode == Mode::Implicit || self.names.is_used(name) {
                groups.get_or_insert_default().add(name, binder.mode, Some(domain));
            } else {
                operands.extend(groups.take().map(|groups| Phrase::atom(groups.layout())));
                operands.push(domain);
            }
        }
        operands.extend(groups.map(|groups| Phrase::atom(groups.layout())));
        self.leave(mark);
        operands.into_iter().rfold(result, |result, operand| operand.built_in("->", result))
    }

    pub fn pair_type(&mut self, former: Former, binder: &Binder) -> Phrase {
        let (domain, mark) = (self.domain(binder), self.mark());
        let name = self.bind_parameter(binder);
        let body = if former == Former::Sigma { self.checked(&binder.body) } else { self.inferred(&binder.body) };
        self.keep_quantified(name, binder);
        let is_used = self.names.is_used(name);
        self.leave(mark);
        let group = |domain: Phrase| layout![name, " : ", domain.whole()].between("(", ")");
        match former {
            Former::Sigma if is_used => Phrase::atom(group(domain)).built_in("**", body),
            Former::Sigma => domain.built_in("**", body),
            _ => Phrase::new(Form::Open, body.after(layout!["Sigma ", group(domain), ","])),
        }
    }

    /// `let x : A := v`, which brings `x` into scope.
    pub fn definition(&mut self, binding: &Let) -> Layout {
        let ty = binding.ty.as_ref().filter(|_| !self.is_brief() && !self.infers(&binding.value));
        let ty = ty.map(|ty| layout![" : ", self.checked(ty).whole().indented()]);
        let shown = if ty.is_some() { self.checked(&binding.value) } else { self.inferred(&binding.value) };
        let name = self.bind_defined(binding);
        self.names.keep(name);
        shown.after(layout!["let ", name, ty, " :="])
    }

    pub fn bind_defined(&mut self, binding: &Let) -> BinderId {
        let value = self.value(&binding.value);
        let value = value.unwrap_or_else(|| self.unknown_value(binding.ty.as_ref().and_then(|ty| self.value(ty))));
        let name = self.invent(&binding.name);
        self.enter(name, value)
    }

    pub fn definitions(&mut self, mut term: &Term, place: &Place) -> Phrase {
        let (mark, mut lines) = (self.mark(), Vec::new());
        while let TermKind::Let(binding) = term.kind() {
            if !lines.is_empty() && (binding.motive.is_some() || self.is_cut()) {
                break;
            }
            lines.push(layout![self.definition(binding), " in", Layout::Line]);
            term = &binding.body;
        }
        let body = self.term(term, place).whole();
        self.leave(mark);
        Phrase::new(Form::Open, layout![lines, body].grouped())
    }
}
