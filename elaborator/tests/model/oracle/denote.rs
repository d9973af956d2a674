//! The denotation of each form of term.

use std::rc::Rc;

use emltt_kernel::{
    Binder, Eliminator, Former, GlobalId, GlobalKind, Head, Pattern, Primitive, Term, TermKind, builtin,
};
use num_traits::ToPrimitive;

use super::*;

/// A function that gathers `count` arguments for `finish`.
pub fn curried(count: usize, given: Vec<Point>, finish: Rc<dyn Fn(Vec<Point>) -> Point>) -> Point {
    if given.len() == count {
        return finish(given);
    }
    function(move |_, argument| Ok(curried(count, [&given[..], &[argument]].concat(), finish.clone())))
}

fn abstraction(scope: &[Point], binder: &Rc<Binder>) -> Point {
    let (scope, binder) = (scope.to_vec(), binder.clone());
    function(move |model, argument| model.denote(&[&scope[..], &[argument]].concat(), &binder.body))
}

fn boolean(holds: bool) -> Point {
    Point::Tagged(if holds { builtin::TRUE } else { builtin::FALSE }, [].into())
}

impl Model<'_> {
    /// `scope` has a point for each variable, outermost first.
    pub fn denote(&self, scope: &[Point], term: &Term) -> Found<Point> {
        self.deeper(|| self.form(scope, term))
    }

    fn all(&self, scope: &[Point], terms: &[Term]) -> Found<Vec<Point>> {
        terms.iter().map(|term| self.denote(scope, term)).collect()
    }

    fn form(&self, scope: &[Point], term: &Term) -> Found<Point> {
        let part = |term: &Term| self.denote(scope, term);
        Ok(match term.kind() {
            TermKind::Variable(index) => match scope.iter().nth_back(index.0 as usize) {
                Some(point) => point.clone(),
                None => return fault("a variable is out of scope"),
            },
            TermKind::Global(id) => self.global(*id)?,
            TermKind::Numeral(number) => Point::Number(number.to_u128().ok_or(Stop::Undecided)?),
            TermKind::Text(text) => Point::Text(text.clone()),
            TermKind::Rigid(Head::Extension(count), parts) => {
                let parts = self.all(scope, &parts[..2 + *count as usize])?;
                let [below, Point::Effect(effect), clauses @ ..] = &parts[..] else {
                    return fault("a theory is needed");
                };
                let algebra = Rc::new(Algebra::Extension(below.algebra()?, effect.clone(), clauses.to_vec()));
                if self.tested.borrow_mut().insert(term.kind()) {
                    self.test_laws(effect, &self.carrier(&algebra)?, clauses)?;
                }
                Point::Algebra(algebra)
            }
            TermKind::Rigid(head, parts) => rigid(*head, &self.all(scope, parts)?)?,
            TermKind::Quantifier(former, binder) => {
                let Some(domain) = binder.domain.as_ref().map(part).transpose()? else { return fault("no domain") };
                let family = Family { at: abstraction(scope, binder), is_constant: !has_variable(&binder.body, 0) };
                match former {
                    Former::Pi => Set::Functions(domain, family).into(),
                    Former::Sigma => Set::Pairs(domain, family).into(),
                    Former::ComputationPi => Algebra::Product(domain, family).into(),
                    _ => Algebra::Coproduct(domain, family).into(),
                }
            }
            TermKind::Lambda(binder) => abstraction(scope, binder),
            TermKind::Apply(head, arguments) => {
                let arguments = arguments.iter().map(|(_, argument)| part(argument)).collect::<Found<Vec<_>>>()?;
                self.apply(&part(head)?, arguments)?
            }
            TermKind::Project(subject, field) => match part(subject)? {
                Point::Tagged(_, fields) if (field.index as usize) < fields.len() => {
                    fields[field.index as usize].clone()
                }
                _ => return fault("there is no such field"),
            },
            TermKind::Let(binding) => self.denote(&[scope, &[part(&binding.value)?]].concat(), &binding.body)?,
            TermKind::Annotated(inner, _) => part(inner)?,
            TermKind::Match(subject, cases) => {
                let subject = part(subject)?;
                let (constructor, fields) = match &subject {
                    Point::Number(0) => (builtin::ZERO, Vec::new()),
                    Point::Number(number) => (builtin::SUCC, vec![Point::Number(number - 1)]),
                    Point::Proof => (builtin::REFL, Vec::new()),
                    Point::Tagged(constructor, fields) => (*constructor, fields.to_vec()),
                    _ => return fault("what is matched is no data"),
                };
                let tag = self.constructors(cases.data).iter().position(|known| *known == constructor);
                let chosen = cases.branches.iter().find_map(|branch| match (&branch.pattern, &subject) {
                    (Pattern::Constructor(own), _) if Some(*own as usize) == tag => Some((&fields[..], &branch.body)),
                    (Pattern::Numeral(own), Point::Number(number)) if own.to_u128() == Some(*number) => {
                        Some((&[][..], &branch.body))
                    }
                    _ => None,
                });
                match (chosen, &cases.default) {
                    (Some((fields, body)), _) => {
                        self.denote(&[scope, fields, &self.all(scope, &cases.arguments)?].concat(), body)?
                    }
                    (None, Some(default)) => part(default)?,
                    (None, None) => return fault("a case that was left out is reached"),
                }
            }
            TermKind::Primitive(primitive, first, second) => {
                compute(*primitive, part(first)?, second.as_ref().map(part).transpose()?)?
            }
            TermKind::Underlying { algebra, .. } => self.carrier(&part(algebra)?.algebra()?)?,
            TermKind::Eliminate(Eliminator::Law { .. }, ..) => Point::Proof,
            TermKind::Eliminate(Eliminator::Compose, subject, parts) => {
                self.apply(&part(&parts[2])?, [part(subject)?])?
            }
            TermKind::Eliminate(eliminator, subject, parts) => {
                self.eliminate(eliminator, part(subject)?, self.all(scope, parts)?)?
            }
            _ => return fault("a metavariable means nothing"),
        })
    }

    pub(super) fn constructors(&self, data: GlobalId) -> &[GlobalId] {
        self.signature.data(data).map_or(&[], |data| &data.constructors)
    }

    /// The declared type of a global, or of a member under these points.
    pub(super) fn declared(&self, id: GlobalId, scope: &[Point]) -> Found<Point> {
        self.denote(scope, &self.signature.get(id).ok_or(Stop::Undecided)?.ty)
    }

    fn global(&self, id: GlobalId) -> Found<Point> {
        if let Some(known) = self.constants.borrow().get(&id) {
            return Ok(known.clone());
        }
        let Some(global) = self.signature.get(id) else { return fault("a global is out of scope") };
        let gathering = |finish: Rc<dyn Fn(Vec<Point>) -> Point>| curried(global.modes.len(), Vec::new(), finish);
        let point = match &global.kind {
            _ if id == builtin::NAT => Set::Numbers.into(),
            _ if id == builtin::STRING => Set::Texts.into(),
            GlobalKind::Axiom => return Err(Stop::Undecided),
            GlobalKind::Primitive => Point::Proof,
            GlobalKind::Definition(definition) => self.denote(&[], &definition.body)?,
            GlobalKind::Data(_) => gathering(Rc::new(move |arguments| Set::Data(id, arguments).into())),
            GlobalKind::Theory(_) => {
                gathering(Rc::new(move |parameters| Point::Effect(Effect { theory: id, parameters })))
            }
            _ => return fault("a member is no term"),
        };
        self.constants.borrow_mut().insert(id, point.clone());
        Ok(point)
    }
}

fn has_variable(term: &Term, index: u32) -> bool {
    matches!(term.kind(), TermKind::Variable(found) if found.0 == index)
        || term.any_child(|child, binders| has_variable(child, index + binders))
}

pub fn construct(constructor: GlobalId, fields: &[Point]) -> Found<Point> {
    Ok(match (constructor, fields) {
        (builtin::ZERO, []) => Point::Number(0),
        (builtin::SUCC, [previous]) => compute(Primitive::Add, previous.clone(), Some(Point::Number(1)))?,
        (builtin::REFL, []) => Point::Proof,
        _ => Point::Tagged(constructor, fields.into()),
    })
}

fn rigid(head: Head, parts: &[Point]) -> Found<Point> {
    use Point::{Level, Row};
    Ok(match (head, parts) {
        (Head::Universe, [Level(level)]) => Set::Universe(*level).into(),
        (Head::Comp, [Row(row), Level(level)]) => Set::Algebras(row.clone(), *level).into(),
        (Head::RowType, []) => Set::Rows.into(),
        (Head::LevelType, []) => Set::Levels.into(),
        (Head::EffectType, []) => Set::Effects.into(),
        (Head::Level(level), []) => Level(level),
        (Head::LevelSuccessor, [Level(level)]) => Level(level + 1),
        (Head::LevelMaximum, [Level(left), Level(right)]) => Level(*left.max(right)),
        (Head::Equal, [set, left, right]) => Set::Equation([set, left, right].map(Point::clone)).into(),
        (Head::Constructor(id), fields) => construct(id, fields)?,
        (Head::EmptyRow, []) => Row([].into()),
        (Head::RowMember, [Point::Effect(first), Row(rest)]) => {
            Row([first].into_iter().chain(&**rest).cloned().collect())
        }
        (Head::Free, [Row(row), results]) => Algebra::Free(row.clone(), results.clone()).into(),
        (Head::Bare, [carrier]) => Algebra::Bare(carrier.clone()).into(),
        (Head::Hom, [source, target]) => Set::Homomorphisms([source.algebra()?, target.algebra()?]).into(),
        (Head::Return, [_]) | (Head::Pack, [_, _]) => Point::Leaf(parts.into()),
        _ => return fault("a form has the wrong parts"),
    })
}

fn compute(primitive: Primitive, first: Point, second: Option<Point>) -> Found<Point> {
    use Point::{Number, Text};
    let number = |result: Option<u128>| result.map(Number).ok_or(Stop::Undecided);
    let is_numeral = |text: &str| !text.is_empty() && text.chars().all(|digit| digit.is_ascii_digit());
    Ok(match (primitive, first, second) {
        (Primitive::Add, Number(m), Some(Number(n))) => number(m.checked_add(n))?,
        (Primitive::Multiply, Number(m), Some(Number(n))) => number(m.checked_mul(n))?,
        (Primitive::Subtract, Number(m), Some(Number(n))) => Number(m.max(n) - n),
        (Primitive::Divide, Number(m), Some(Number(n))) => Number(m.checked_div(n).unwrap_or(0)),
        (Primitive::Remainder, Number(m), Some(Number(n))) => Number(m.checked_rem(n).unwrap_or(m)),
        (Primitive::Equal, Number(m), Some(Number(n))) => boolean(m == n),
        (Primitive::Less, Number(m), Some(Number(n))) => boolean(m < n),
        (Primitive::AtMost, Number(m), Some(Number(n))) => boolean(m <= n),
        (Primitive::Concatenate, Text(left), Some(Text(right))) => Text(format!("{left}{right}").into()),
        (Primitive::Show, Number(n), None) => Text(n.to_string().into()),
        (Primitive::IsNumeral, Text(text), None) => boolean(is_numeral(&text)),
        (Primitive::NumeralValue, Text(text), None) => {
            number(if is_numeral(&text) { text.parse().ok() } else { Some(0) })?
        }
        (Primitive::Size, Text(text), None) => Number(text.len() as u128),
        (Primitive::CodeAt, Text(text), Some(Number(byte))) => Number(
            text.char_indices().find(|(at, _)| *at as u128 == byte).map_or(0, |(_, found)| u128::from(found) + 1),
        ),
        (Primitive::OfCode, Number(code), None) => {
            Text(code.try_into().ok().and_then(char::from_u32).unwrap_or('\u{fffd}').to_string().into())
        }
        _ => return fault("a primitive has the wrong operands"),
    })
}
