//! `match` and `if`.

use emltt_kernel::{Binder, Branch, Cases, GlobalId, Index, Mode, Name, Pattern, Term, TermKind, Value, builtin};

use super::clauses::with_clauses;
use super::layout::{Layout, layout};
use super::names::BinderId;
use super::phrase::{Form, Phrase};
use super::walk::{Place, Walk};

impl Walk<'_> {
    /// `match h : e with`, from a function of `h` that is applied to `refl`. There is no phrase for another function.
    pub fn matching_with(&mut self, equation: &Binder, place: &Place) -> Option<Phrase> {
        let mark = self.mark();
        let name = self.bind(&equation.name, None);
        let phrase = self.matching(&equation.body, Some(name), place);
        self.leave(mark);
        phrase
    }

    /// A match, or a `let` that only abstracts the subject of one. There is no phrase if the term is neither.
    pub fn matching(&mut self, term: &Term, equation: Option<BinderId>, place: &Place) -> Option<Phrase> {
        let (abstraction, subject, cases) = match term.kind() {
            TermKind::Match(subject, cases) => (None, subject, cases),
            TermKind::Let(binding) if binding.motive.is_some() => match binding.body.kind() {
                TermKind::Match(subject, cases) if matches!(subject.kind(), TermKind::Variable(Index(0))) => {
                    (Some(binding), &binding.value, cases)
                }
                _ => return None,
            },
            _ => return None,
        };
        let subject_type = self.ask(|| self.machine.type_of(&self.value(subject)?));
        let mut shown = match abstraction.and_then(|binding| binding.ty.as_ref()) {
            Some(ty) if !self.is_brief() && !self.infers(subject) => self.stated(subject, ty),
            _ => self.inferred(subject),
        };

        let mark = self.mark();
        let abstracted = abstraction.map(|binding| self.bind_defined(binding));
        let ty = self.lacks_type(place).then(|| self.match_type(cases));
        let place = if ty.is_some() { &Place::Checked } else { place };
        let branches = self.branches(cases, subject_type, place);
        let equation = equation.filter(|name| self.names.is_used(*name));
        let mut definition = None;
        if let Some(name) = abstracted.filter(|name| self.names.is_used(*name)) {
            definition = Some(std::mem::replace(&mut shown, self.bound(name)).after(layout!["let ", name, " :="]));
        }
        self.leave(mark);

        let is_conditional = cases.data == builtin::BOOL && cases.default.is_none() && equation.is_none();
        let phrase = match <[_; 2]>::try_from(branches) {
            Ok([(_, yes), (_, no)]) if is_conditional => Phrase::conditional(shown, yes, no),
            branches => {
                let branches = branches.map_or_else(|all| all, Vec::from).into_iter();
                let subject = layout![equation.map(|name| layout![name, " : "]), shown.whole()];
                with_clauses("match ", subject, branches.collect())
            }
        };
        let phrase = match ty {
            Some(ty) => phrase.annotated(ty),
            None => phrase,
        };
        Some(match definition {
            Some(definition) => {
                Phrase::new(Form::Open, layout![definition, " in", Layout::Line, phrase.whole()].grouped())
            }
            None => phrase,
        })
    }

    fn match_type(&mut self, cases: &Cases) -> Phrase {
        let mark = self.mark();
        for _ in 0..cases.motive.binders() {
            let (binder, value) = (self.invent("x"), self.unknown_value(None));
            self.enter(binder, value);
        }
        let ty = self.checked(&cases.motive.body);
        self.leave(mark);
        ty
    }

    /// The pattern and the body of each case that is possible.
    fn branches(&mut self, cases: &Cases, subject_type: Option<Value>, place: &Place) -> Vec<(Layout, Phrase)> {
        let constructors = self.machine.signature.data(cases.data).map_or(&[][..], |data| &data.constructors);
        let mut shown = Vec::new();
        for branch in &cases.branches {
            if self.is_cut() {
                shown.push(("...".into(), Phrase::ellipsis()));
                return shown;
            }
            let tag = match &branch.pattern {
                Pattern::Constructor(tag) => *tag,
                Pattern::Numeral(number) => {
                    shown.push((number.to_string().into(), self.term(&branch.body, place)));
                    continue;
                }
            };
            let Some(constructor) = constructors.get(tag as usize) else { continue };
            let mark = self.mark();
            let fields = self.bind_fields(branch, tag, subject_type.as_ref());
            let body = self.term(&branch.body, place);
            self.leave(mark);
            shown.push((self.pattern(*constructor, &fields), body));
        }
        shown.extend(cases.default.as_ref().map(|default| ("_".into(), self.term(default, place))));
        shown
    }

    fn bind_fields(&mut self, branch: &Branch, tag: u32, subject_type: Option<&Value>) -> Vec<BinderId> {
        let machine = self.machine;
        let case = self.ask(|| machine.open_case(&machine.family(subject_type?)?, tag, self.scope.len(), &[]));
        let mut values = case.into_iter().flat_map(|case| case.fields);
        let bind = |name: &Name| {
            let binder = self.invent(name);
            self.enter(binder, values.next().unwrap_or_else(|| self.unknown_value(None)))
        };
        branch.names.iter().map(bind).collect()
    }

    fn pattern(&mut self, constructor: GlobalId, fields: &[BinderId]) -> Layout {
        match (constructor, fields, self.naming.list_constructors()) {
            (builtin::UNIT, [], _) => "()".into(),
            (builtin::ZERO, [], _) => "0".into(),
            (builtin::PAIR, [first, second], _) => layout!["(", *first, ", ", *second, ")"],
            (_, [], Some([nil, _])) if constructor == nil => "[]".into(),
            (_, [head, tail], Some([_, cons])) if constructor == cons => layout![*head, " :: ", *tail],
            _ => {
                let modes = self.machine.signature.get(constructor).into_iter().flat_map(|global| &global.modes);
                let modes = modes.copied().chain(std::iter::repeat(Mode::Explicit));
                let fields: Vec<(Mode, BinderId)> = modes.zip(fields.iter().copied()).collect();
                self.global(constructor).applied(self.pattern_variables(&fields)).whole()
            }
        }
    }
}
