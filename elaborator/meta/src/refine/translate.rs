//! From a match whose branches rest on findings to one that the kernel can check.
//!
//! It takes the first of these forms that fits, so that two matches that are written alike come out alike:
//! 1. as it stands, if the branches check without their findings;
//! 2. `let`s for the fields, if the subject's constructor is already known;
//! 3. with a motive over the subject and its indices, if those are distinct variables;
//! 4. with an equation for each index, from which each branch proves its findings.

use std::cell::Cell;

use emltt_environment::prelude::Known;
use emltt_kernel::{Branch, Case, Cases, Head, Machine, Motive, Name, Parts, Pattern, Term, Value, builtin};

use super::Split;
use super::evidence::{Packing, Proofs, refutation};
use super::generalise::{Alternative, Elimination, Slots};
use super::unify::{Refinement, Trace};
use crate::context::{Context, Visibility};
use crate::guide::Guided;
use crate::metavariable::MetaContext;
use crate::refine::Translations;
use crate::terms::{plain_cases, shifted};
use crate::zonk::{self, Sharing};

pub(super) enum Obstacle {
    Unsolved,
    NoEvidence,
}

pub(super) type Translated<T> = Result<T, Obstacle>;

pub(super) fn needed<T>(found: Option<T>) -> Translated<T> {
    found.ok_or(Obstacle::NoEvidence)
}

/// Makes terms without metavariables.
#[derive(Clone, Copy)]
pub(super) struct Translator<'t> {
    pub machine: &'t Machine<'t>,
    pub metas: &'t MetaContext,
    pub translations: &'t Translations,
    pub sharing: Sharing,
    /// Set if a variable is replaced by something that depends on it, which the kernel may or may not accept.
    pub may_be_wrong: &'t Cell<bool>,
}

/// The zonked parts of a match.
struct Zonked<'s> {
    split: &'s Split,
    subject: Term,
    goal: Term,
    branches: Vec<Branch>,
    default: Option<Term>,
}

pub(super) fn translate(
    machine: &Machine<'_>,
    metas: &MetaContext,
    split: &Split,
    may_be_wrong: &Cell<bool>,
) -> Translated<Term> {
    let translator =
        Translator { machine, metas, translations: &split.translations, sharing: split.sharing, may_be_wrong };
    let (context, depth) = (&split.context, split.context.len());
    let body = |term: &Term, fields: usize| {
        let body = zonk::zonk_keeping_branches(machine, metas, term, depth + fields as u32, split.sharing);
        if zonk::holds_only_branches(metas, &body) { Ok(body) } else { Err(Obstacle::Unsolved) }
    };
    let branch = |branch: &Branch| Ok(Branch { body: body(&branch.body, branch.names.len())?, ..branch.clone() });
    let mut parts = Zonked {
        split,
        subject: translator.zonked(&split.subject.term, depth)?,
        goal: translator.quote(context, &split.goal)?,
        branches: split.arms.iter().map(|arm| branch(&arm.branch)).collect::<Translated<_>>()?,
        default: split.default.as_ref().map(|default| body(default, 0)).transpose()?,
    };
    if let Some(term) = translator.by_conflict(&parts)? {
        return Ok(term);
    } else if split.is_complete(machine) && !split.translations.is_careful {
        let plain = parts.plain();
        // A proof nearly always needs what it has used, and nothing is lost if it gets more.
        let checks = || !machine.is_proposition(&split.goal) && translator.accepts_with_branches(split, &plain);
        if !split.arms.iter().any(|arm| split.uses_findings(arm)) || checks() {
            return Ok(plain);
        }
    }
    for branch in &mut parts.branches {
        branch.body = translator.zonked(&branch.body, depth + branch.names.len() as u32)?;
    }
    parts.default = parts.default.map(|default| translator.zonked(&default, depth)).transpose()?;
    let is_numeral = parts.branches.iter().any(|branch| matches!(branch.pattern, Pattern::Numeral(_)));
    let known = machine.as_constructor(&machine.head_normal(&split.subject.value)).filter(|_| !is_numeral);
    match known {
        Some((constructor, fields)) => translator.by_fields(&parts, constructor, &fields),
        None => translator.by_motive(&parts)?.map_or_else(|| translator.by_equations(&parts), Ok),
    }
}

impl Zonked<'_> {
    fn cases(&self, branches: Vec<Branch>) -> Cases {
        let cases = plain_cases(self.split.subject.family.data, &self.goal, self.split.context.len(), branches);
        Cases { default: self.default.clone(), ..cases }
    }

    fn plain(&self) -> Term {
        self.subject.clone().matched(self.cases(self.branches.clone()))
    }

    fn position(&self, tag: u32) -> Option<usize> {
        self.branches.iter().position(|branch| branch.pattern == Pattern::Constructor(tag))
    }
}

impl Translator<'_> {
    pub fn zonked(&self, term: &Term, depth: u32) -> Translated<Term> {
        let term = zonk::zonk(self.machine, self.metas, term, depth, self.sharing);
        if term.has_meta() || self.machine.is_stopped() { Err(Obstacle::Unsolved) } else { Ok(term) }
    }

    pub fn quote(&self, context: &Context, value: &Value) -> Translated<Term> {
        self.zonked(&context.quote(self.machine, value), context.len())
    }

    /// Whether the kernel accepts a match, given that the shared branches in it have its type.
    fn accepts_with_branches(&self, split: &Split, term: &Term) -> bool {
        let depth = split.context.len();
        if !term.has_meta() {
            return split.context.accepts(self.machine, term, &split.goal);
        }
        let (inner, _) = split.context.bind_hidden(&"branch".into(), split.goal.clone());
        let variable = |_, here: u32| Some(Term::variable(here - depth - 1));
        inner.accepts(self.machine, &zonk::plugged(&shifted(term, depth, 1), depth + 1, &variable), &split.goal)
    }

    /// The short form for the commonest match without cases: on an equation between different constructors.
    fn by_conflict(&self, parts: &Zonked<'_>) -> Translated<Option<Term>> {
        let (machine, split) = (self.machine, parts.split);
        let equation = machine.head_normal(&split.subject.ty);
        let Some([_, left, right]) = equation.as_rigid(Head::Equal).filter(|_| split.arms.is_empty()) else {
            return Ok(None);
        };
        let [left, right] = [left, right].map(|side| machine.as_constructor(&machine.head_normal(side)));
        let Some(((constructor, _), _)) = left.zip(right).filter(|((a, _), (b, _))| a != b) else { return Ok(None) };
        let empty = needed(self.translations.prelude.get(Known::Empty))?;
        let cases = refutation(machine, self.quote(&split.context, &equation)?, constructor, empty);
        let absurd = plain_cases(empty, &parts.goal, split.context.len(), Vec::new());
        Ok(Some(parts.subject.clone().matched(needed(cases)?).matched(Cases { is_evidence: true, ..absurd })))
    }

    fn by_fields(&self, parts: &Zonked<'_>, constructor: emltt_kernel::GlobalId, fields: &[Value]) -> Translated<Term> {
        let (machine, context) = (self.machine, &parts.split.context);
        let tag = needed(machine.signature.constructor(constructor))?.tag;
        let Some(branch) = parts.position(tag).map(|index| &parts.branches[index]) else {
            needed(parts.default.as_ref())?;
            return Ok(parts.subject.clone().matched(Cases { is_evidence: true, ..parts.cases(Vec::new()) }));
        };
        let mut rest = needed(machine.member_type(constructor, &parts.split.subject.family.parameters))?;
        let mut lets = Vec::new();
        for (earlier, field) in (0..).zip(fields) {
            let pi = needed(machine.head_normal(&rest).as_quantifier(emltt_kernel::Former::Pi).cloned())?;
            let here = |value: &Value| self.quote(context, value).map(|term| shifted(&term, context.len(), earlier));
            lets.push((here(&pi.domain)?, here(field)?));
            rest = machine.instantiate(&pi, field.clone());
        }
        let named = branch.names.iter().zip(lets);
        let body = named
            .rfold(branch.body.clone(), |body, (name, (ty, value))| Term::let_in(name.clone(), Some(ty), value, body));
        Ok(parts.subject.clone().matched(Cases { default: Some(body), is_evidence: true, ..parts.cases(Vec::new()) }))
    }

    /// The subject's type, with the number of its indices, if it has any.
    fn family_term(&self, split: &Split) -> Translated<Option<(Term, u32)>> {
        let count = split.subject.family.indices.len() as u32;
        let ty = || Ok((self.quote(&split.context, &self.machine.head_normal(&split.subject.ty))?, count));
        (count > 0).then(ty).transpose()
    }

    /// There is no such form unless the indices are distinct variables on which the parameters do not depend.
    fn by_motive(&self, parts: &Zonked<'_>) -> Translated<Option<Term>> {
        let (machine, context, subject) = (self.machine, &parts.split.context, &parts.split.subject);
        let family = &subject.family;
        let is_loop =
            family.data == builtin::EQUAL && machine.convertible(needed(family.parameters.at(1))?, &family.indices[0]);
        let indices = if is_loop { &[][..] } else { &family.indices[..] };
        let slot = |value: &Value| context.position_of(&machine.head_normal(value));
        let targets: Vec<Option<u32>> = indices.iter().chain([&subject.value]).map(slot).collect();
        let is_fresh = |(index, target): (usize, &Option<u32>)| target.is_some() && !targets[..index].contains(target);
        if !targets[..indices.len()].iter().enumerate().all(is_fresh) {
            return Ok(None);
        }
        let mut slots = Slots::new(*self, context, targets);
        if !indices.is_empty() && !slots.freeze(family.parameters.iter())? {
            return Ok(None);
        }
        let alternative = |branch: &Branch| {
            let (inner, values) = match &branch.pattern {
                Pattern::Numeral(number) => (context.clone(), vec![Value::numeral(number.clone())]),
                Pattern::Constructor(tag) => {
                    let case = needed(machine.open_case(family, *tag, context.len(), &branch.names))?;
                    let own = case.indices.iter().take(indices.len()).chain([&case.value]);
                    (context.with_fields(&case, &branch.names, Visibility::Hidden), own.cloned().collect())
                }
            };
            let patterns = values.iter().map(|value| self.quote(&inner, value)).collect::<Translated<_>>()?;
            Ok(Alternative { branch: branch.clone(), patterns })
        };
        let alternatives = parts.branches.iter().map(alternative).collect::<Translated<_>>()?;
        let written = if is_loop { None } else { self.family_term(parts.split)? };
        let frame = Cases { motive: Motive { family: written, body: Term::absent() }, ..parts.cases(Vec::new()) };
        slots
            .eliminate(&Elimination { subject: parts.subject.clone(), frame, goal: &parts.goal, alternatives })
            .map(Some)
    }

    fn by_equations(&self, parts: &Zonked<'_>) -> Translated<Term> {
        let (machine, split) = (self.machine, parts.split);
        let (context, subject, depth) = (&split.context, &split.subject, split.context.len());
        let general = needed(machine.open_family(&subject.family, depth))?;
        let actual: Parts = subject.family.indices.iter().chain([&subject.value]).cloned().collect();
        let own_slot = context.position_of(&machine.head_normal(&subject.value));
        let terms = parts.branches.iter().map(|branch| (&branch.body, branch.names.len() as u32));
        let needs_subject = Slots::new(*self, context, vec![own_slot]).is_reached(terms.chain([(&parts.goal, 0)]))?;
        let packings = Packing::all(self, context, &general[..general.len() - usize::from(!needs_subject)])?;
        let blank = Name::from("_");
        // The context with the equations between the subject's indices and these.
        let with_equations = |context: &Context, own: &[Value]| {
            let statements = packings.iter().map(|packing| packing.statement(machine, [&actual, own]));
            statements.fold(context.clone(), |inner, statement| inner.bind_hidden(&blank, statement).0)
        };
        let inner = with_equations(&context.with_variables(&general), &general);
        let mut motive = shifted(&parts.goal, depth, inner.len() - depth);
        for slot in (depth + general.len() as u32..inner.len()).rev() {
            motive = Term::pi(
                blank.clone(),
                self.zonked(&inner.quote_before(machine, slot, &inner.type_at(slot)), slot)?,
                motive,
            );
        }
        let mut branches = Vec::new();
        for tag in 0..needed(machine.signature.data(subject.family.data))?.constructors.len() as u32 {
            let given = parts.position(tag);
            if given.is_none() && parts.default.is_some() {
                continue;
            }
            let names = given.map_or(&[][..], |index| &parts.branches[index].names);
            let case = needed(machine.open_case(&subject.family, tag, depth, names))?;
            let own: Parts = case.indices.iter().chain([&case.value]).cloned().collect();
            let inner = with_equations(&context.with_variables(&case.fields), &own);
            let body = self.proved_branch(parts, &inner, &case, given, &packings)?;
            let fields = case.fields.iter().filter_map(|field| Some(field.as_variable()?.name.clone()));
            let names = fields.chain(packings.iter().map(|_| blank.clone())).collect();
            branches.push(Branch { pattern: Pattern::Constructor(tag), names, body });
        }
        let motive = Motive { family: self.family_term(split)?, body: motive };
        let arguments = packings.iter().map(|_| Term::construct(builtin::REFL, [])).collect();
        Ok(parts.subject.clone().matched(Cases { motive, arguments, ..parts.cases(branches) }))
    }

    /// The branch at `given`, or a proof that there is none to give. The context ends in its fields and equations.
    fn proved_branch(
        &self,
        parts: &Zonked<'_>,
        context: &Context,
        case: &Case,
        given: Option<usize>,
        packings: &[Packing],
    ) -> Translated<Term> {
        let (machine, split, count) = (self.machine, parts.split, packings.len() as u32);
        let first = context.len() - count;
        let body = given.map(|index| shifted(&parts.branches[index].body, first, count));
        let is_used = given.is_none_or(|index| split.uses_findings(&split.arms[index]));
        if !is_used && !self.translations.is_careful {
            return needed(body);
        }
        let mut trace = machine.scoped(|| Trace::of_case(machine, &split.subject.value, &split.subject.family, case));
        let is_impossible = matches!(trace.refinement(), Refinement::Impossible);
        let steps = std::mem::take(&mut trace.steps);
        let steps: Vec<_> = steps.into_iter().filter(|(id, _)| trace.origin(*id) < packings.len()).collect();
        let given = (first..context.len()).map(|slot| (context.value_at(slot), context.type_at(slot)));
        let given = given.zip(packings).map(|((proof, ty), packing)| {
            Ok((proof, needed(ty.as_rigid(Head::Equal))?.clone(), packing.dependencies()))
        });
        let proofs = Proofs { translator: *self, context, trace: &trace, given: given.collect::<Translated<_>>()? };
        let goal = shifted(&parts.goal, split.context.len(), context.len() - split.context.len());
        proofs.by_steps(&steps, &goal, body.filter(|_| !is_impossible).as_ref())
    }
}
