//! Proofs that no value is a part of itself.
//!
//! For numbers the prelude has a lemma. Other data is first mapped to a number by a *measure*, which counts how often
//! a value goes round the cycle: for `xs = a :: xs` it is the length. A measure is recursive, so it is a helper.

use emltt_environment::prelude::Known;
use emltt_kernel::{Branch, Cases, GlobalId, Machine, Mode, Pattern, Term, Value, builtin};

use super::evidence::{Proofs, Proved, mapped};
use super::helper::{ITSELF, Purpose};
use super::translate::{Obstacle, Translated, needed};
use crate::context::Context;
use crate::metavariable::resolved;
use crate::terms::{free_positions, has_absent, plain_cases};

/// The fields of constructors that lead round a cycle, innermost first.
type Path = Vec<(GlobalId, usize)>;

impl Proofs<'_> {
    /// A member of `Empty`, from an equation whose left side is a variable inside its right side.
    pub(super) fn cycle(&self, mut proved: Proved, path: &Path) -> Translated<Value> {
        let machine = self.translator.machine;
        if !path.is_empty() {
            proved = mapped(machine, &proved, &self.measure(&proved.1[0], path)?, &machine.global(builtin::NAT));
        }
        let (proof, [_, left, right]) = proved;
        let surplus = machine.head_normal(&right).as_offset().1.clone();
        let others = needed((surplus.bits() > 0).then(|| Value::numeral(surplus - 1_u8)))?;
        let lemma = needed(self.translator.translations.prelude.get(Known::NoCycle))?;
        Ok(machine.call(&machine.global(lemma), [left, others, proof]))
    }

    /// A function from the type to numbers, which each round of the path makes larger by one.
    fn measure(&self, ty: &Value, path: &Path) -> Translated<Value> {
        let (machine, helpers) = (self.translator.machine, &self.translator.translations.helpers);
        let family = needed(machine.family(ty))?;
        // The measure takes the variables that the parameters depend on, then the indices and the value.
        let (mut closed, mut given) = (Context::default(), Vec::new());
        let mut images: Vec<Value> = vec![Value::absent(); self.context.len() as usize];
        let bare = |value: &Value| self.translator.zonked(&self.plain_term(value), self.context.len());
        let image =
            |images: &[Value], value: &Value| Ok(machine.evaluate(&images.iter().cloned().collect(), &bare(value)?));
        for slot in self.variables_behind(family.parameters.iter())? {
            let (inner, variable) = closed.bind_hidden(&"x".into(), image(&images, &self.context.type_at(slot))?);
            (closed, images[slot as usize]) = (inner, variable);
            given.push(self.context.value_at(slot));
        }
        let parameters = family.parameters.values_from(0).into_iter().map(|parameter| image(&images, parameter));
        let general = emltt_kernel::Family { parameters: parameters.collect::<Translated<_>>()?, ..family.clone() };
        let inner = closed.with_variables(&needed(machine.open_family(&general, closed.len()))?);
        let domain = |slot: u32| inner.quote_before(machine, slot, &inner.type_at(slot));
        let own_type =
            (0..inner.len()).rfold(Term::global(builtin::NAT), |rest, slot| Term::pi("x", domain(slot), rest));
        let stated = machine.evaluate(&Default::default(), &own_type);
        let purpose = Purpose::Measure(path.clone());
        let fits = |id: &GlobalId| machine.global_type(*id).is_some_and(|ty| machine.convertible(&ty, &stated));
        if let Some(id) = helpers.serving(&purpose).find(fits) {
            return Ok(machine.call(&machine.global(id), given.into_iter().chain(family.indices)));
        }
        let body =
            needed(descent(machine, &inner, closed.len(), inner.len() - 1, path).filter(|_| !has_absent(&own_type)))?;
        let body = (0..inner.len()).fold(body, |body, _| Term::lambda("x", Mode::Explicit, None, body));
        helpers.want(purpose, own_type, body);
        Err(Obstacle::NoEvidence)
    }

    /// A term that mentions neither `let`s nor variables that have been found.
    fn plain_term(&self, value: &Value) -> Term {
        struct Through;
        impl emltt_kernel::Quoter for Through {
            fn quote_in(&mut self, machine: &Machine<'_>, scope: &emltt_kernel::Environment, value: &Value) -> Term {
                let value = resolved(machine, value);
                match value.as_variable().and_then(|_| machine.step(&value)) {
                    Some(found) => machine.deeper(|| self.quote_in(machine, scope, &found)),
                    None => machine.quote_layer(self, scope, &value),
                }
            }
        }
        emltt_kernel::Quoter::quote_in(&mut Through, self.translator.machine, &self.context.values, value)
    }

    /// The slots that these values depend on, each after those that its type does.
    fn variables_behind<'v>(&self, values: impl Iterator<Item = &'v Value>) -> Translated<Vec<u32>> {
        let (depth, mut order) = (self.context.len(), Vec::new());
        let mentioned = |value: &Value| free_positions(&self.plain_term(value), depth, 0..depth);
        let mut open: Vec<(u32, bool)> = values.flat_map(mentioned).map(|slot| (slot, false)).collect();
        while let Some((slot, is_ready)) = open.pop().filter(|_| self.translator.machine.tick()) {
            if is_ready && !order.contains(&slot) {
                order.push(slot);
            } else if !order.contains(&slot) {
                needed((!open.contains(&(slot, true))).then_some(()))?;
                open.push((slot, true));
                open.extend(mentioned(&self.context.type_at(slot)).into_iter().map(|other| (other, false)));
            }
        }
        Ok(order)
    }
}

/// One more than the measure of where the path leads from `slot`, or 0. The first `fixed` variables are passed on.
fn descent(
    machine: &Machine<'_>,
    context: &Context,
    fixed: u32,
    slot: u32,
    path: &[(GlobalId, usize)],
) -> Option<Term> {
    let family = machine.family(&context.type_at(slot))?;
    let Some(((constructor, index), rest)) = path.split_last() else {
        let indices = family.indices.iter().map(|index| context.quote(machine, index));
        let arguments = (0..fixed).map(|slot| context.term_at(slot)).chain(indices).chain([context.term_at(slot)]);
        return Some(Term::construct(builtin::SUCC, [arguments.fold(Term::global(ITSELF), Term::at)]));
    };
    let found = machine.signature.constructor(*constructor).filter(|found| found.data == family.data)?;
    let inner = context.with_variables(&machine.open_case(&family, found.tag, context.len(), &[])?.fields);
    let body = machine.deeper(|| descent(machine, &inner, fixed, context.len() + *index as u32, rest))?;
    let branch = Branch { pattern: Pattern::Constructor(found.tag), names: found.field_names.clone(), body };
    let cases = plain_cases(family.data, &Term::global(builtin::NAT), context.len(), vec![branch]);
    Some(context.term_at(slot).matched(Cases { default: Some(Term::construct(builtin::ZERO, [])), ..cases }))
}
