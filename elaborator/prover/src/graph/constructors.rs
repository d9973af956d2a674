//! What follows when a class holds two values: constructors are injective and distinct.

use emltt_environment::prelude::Known;
use emltt_kernel::{Field, GlobalId, Primitive, builtin};
use num_bigint::BigUint;

use super::{Graph, Id};
use crate::term::{Bank, Expr, Exprs, Symbol};

impl Graph {
    pub(super) fn compare_values(&mut self, bank: &mut Bank<'_>, first: Id, second: Id) {
        let (left, right) = (self[first].expr, self[second].expr);
        match (bank.symbol(left), bank.symbol(right)) {
            _ if self[first].is_number => {
                self.cancel_offsets(bank, first, second);
            }
            (Symbol::Construct(own), Symbol::Construct(other)) if own != other => {
                self.conflict = Some(
                    Graph::equality(first, second).then(move |bank, proof| Graph::clash(bank, [left, right], proof)),
                );
            }
            (Symbol::Construct(constructor), Symbol::Construct(_)) => {
                for index in 0..bank.children(left).len() - 1 {
                    self.equate_fields(bank, [first, second], constructor, index);
                }
            }
            _ => {}
        }
    }

    /// A proof of `Empty`, from one that different constructors are equal.
    pub fn clash(bank: &mut Bank<'_>, sides: [Expr; 2], proof: Expr) -> Option<Expr> {
        let Symbol::Construct(first) = bank.symbol(sides[0]) else { return None };
        let (one, zero) = (bank.numeral(1_u8), bank.numeral(0_u8));
        let equal = select(bank, (sides, proof), first, &|_| Some(one), zero)?;
        let exceeding = bank.lemma(Known::AtMostIfEqual, &[one, zero, equal])?;
        bank.lemma(Known::Exceeds, &[exceeding])
    }

    fn equate_fields(&mut self, bank: &mut Bank<'_>, values: [Id; 2], constructor: GlobalId, index: usize) {
        let sides = values.map(|value| self[value].expr);
        let fields = sides.map(|side| bank.child(side, index + 1));
        let is_known = self.id(fields[0]).zip(self.id(fields[1])).is_some_and(|(a, b)| self.are_equal(a, b));
        if is_known || !bank.has_independent_type(sides[0], index) {
            return;
        }
        let [left, right] = fields.map(|field| self.add(bank, field, self[values[0]].distance));
        let evidence = Graph::equality(values[0], values[1]).then(move |bank, proof| {
            let whole = bank.type_of(sides[0])?;
            let Some(record) = bank.family(whole).filter(|family| family.is_record) else {
                return select(bank, (sides, proof), constructor, &|own| own.get(index).copied(), fields[0]);
            };
            let (variable, ty) = (bank.fresh("r".into(), whole), bank.type_of(fields[0])?);
            let field = bank.project(variable, Field { record: record.data, index: index as u32 });
            bank.cong((variable, field), ty, sides, proof)
        });
        self.equate(left, right, evidence);
    }

    /// From `a + 3 = b + 1`, that `a + 2 = b`. Arithmetic would find this too, but not tell the graph.
    fn cancel_offsets(&mut self, bank: &mut Bank<'_>, first: Id, second: Id) -> Option<()> {
        let sides = [self[first].expr, self[second].expr];
        let offset = |side: Expr| bank.as_offset(side).map(|(base, offset)| (base, offset.clone()));
        let offsets: [(Option<Expr>, BigUint); 2] = [offset(sides[0])?, offset(sides[1])?];
        let common = (&offsets[0].1).min(&offsets[1].1).clone();
        let is_useful = common.bits() > 0 && offsets.iter().any(|(base, offset)| base.is_some() && *offset == common);
        // Cancelling could go on for long around a cycle that arithmetic will refute.
        let mut distance =
            Some(self[first.max(second)].distance).filter(|distance| is_useful && distance.unfoldings < 200)?;
        distance.unfoldings += 4;
        let [left, right] = offsets.map(|(base, offset)| {
            let rest = bank.plus(base, offset - &common);
            self.add(bank, rest, distance)
        });
        let evidence = Graph::equality(first, second).then(move |bank, proof| {
            let (ty, common) = (bank.constant(builtin::NAT), bank.numeral(common.clone()));
            let variable = bank.fresh("n".into(), ty);
            let rest = bank.primitive(Primitive::Subtract, variable, common);
            bank.cong((variable, rest), ty, sides, proof)
        });
        self.equate(left, right, evidence);
        Some(())
    }
}

/// Applies to both sides of an equation the function that picks something for one constructor, and else a default.
fn select(
    bank: &mut Bank<'_>,
    (sides, proof): ([Expr; 2], Expr),
    constructor: GlobalId,
    pick: &dyn Fn(&Exprs) -> Option<Expr>,
    default: Expr,
) -> Option<Expr> {
    let (whole, ty) = (bank.type_of(sides[0])?, bank.type_of(default)?);
    let (family, variable) = (bank.family(whole)?, bank.fresh("x".into(), whole));
    let case = bank.open_case(&family, bank.machine.signature.constructor(constructor)?.tag)?;
    let (picked, rest) = (pick(&case.fields)?, (family.constructors > 1).then_some(default));
    let selection = bank.case(variable, &family, (&[], ty), (&[], &[(case.tag, case.fields, picked)], rest));
    bank.cong((variable, selection), ty, sides, proof)
}
