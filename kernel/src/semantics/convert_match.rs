//! Conversion of stuck matches.
//!
//! Conversion is untyped, so it may compare two values only if they have one type. Equal motives give that for the
//! arguments and for the branches.

use super::cases::Matching;
use super::convert::{Conversion, Solver};
use super::value::Value;
use crate::syntax::term::{Branch, Pattern, Term};

/// Unfolding does not foresee every guard that will be stuck, and the calls in its branches may unfold to more of them.
const MOST_GUARDS: u32 = 64;

type Side<'v> = &'v Matching<'v, 'v>;

impl<S: Solver> Conversion<'_, '_, S> {
    pub(super) fn matches(&mut self, left: Side<'_>, right: Side<'_>) -> bool {
        let entered = u32::from(left.cases.guards.get() || right.cases.guards.get());
        self.guards += entered;
        let equal = self.guards <= MOST_GUARDS && self.same_cases(left, right);
        self.guards -= entered;
        equal
    }

    fn same_cases(&mut self, left: Side<'_>, right: Side<'_>) -> bool {
        let (a, b) = (left.cases, right.cases);
        let equal = |this: &mut Self, variables: &[Value], [a, b]: [&Term; 2]| {
            this.equal(&left.value_under(variables, a), &right.value_under(variables, b))
        };
        let mut families = a.motive.family.iter().zip(&b.motive.family);
        (a.data, a.motive.binders(), a.arguments.len()) == (b.data, b.motive.binders(), b.arguments.len())
            && self.equal(left.subject, right.subject)
            && families.all(|((a, _), (b, _))| equal(self, &[], [a, b]))
            && equal(self, &left.motive_variables(Value::NOWHERE), [&a.motive.body, &b.motive.body])
            && a.arguments.iter().zip(&b.arguments).all(|(a, b)| equal(self, &[], [a, b]))
            && a.branches.iter().all(|branch| match counterpart(right, branch) {
                Some(other) => equal(self, &left.branch_variables(branch, Value::NOWHERE), [&branch.body, &other.body]),
                None => self.is_default(left, branch, right),
            })
            && b.branches
                .iter()
                .all(|branch| counterpart(left, branch).is_some() || self.is_default(right, branch, left))
            && a.default.iter().zip(&b.default).all(|(a, b)| self.is_covered(left, right) || equal(self, &[], [a, b]))
    }

    /// Whether a branch of one match says what the default of the other does.
    fn is_default(&mut self, own: Side<'_>, branch: &Branch, other: Side<'_>) -> bool {
        let names_numeral = |side: Side<'_>| side.cases.branches.iter().any(|branch| tag(branch).is_none());
        let is_plain = own.cases.arguments.is_empty() && !names_numeral(own) && !names_numeral(other);
        let Some(default) = other.cases.default.as_ref().filter(|_| is_plain) else { return false };
        let (variables, has_one_type) = if own.cases.motive.may_depend() {
            let Some(((variables, ty), whole)) = own.open_branch(branch, Value::NOWHERE).zip(own.ty()) else {
                return false;
            };
            (variables, self.equal(&ty, &whole))
        } else {
            (own.branch_variables(branch, Value::NOWHERE), true)
        };
        has_one_type && self.equal(&own.value_under(&variables, &branch.body), &other.value_under(&[], default))
    }

    /// Whether each constructor has a branch in one of the two matches, so that their defaults never meet.
    fn is_covered(&self, left: Side<'_>, right: Side<'_>) -> bool {
        let is_named = |tag: u32| left.cases.branch(tag).or(right.cases.branch(tag)).is_some();
        self.machine
            .signature
            .data(left.cases.data)
            .is_some_and(|data| (0..data.constructors.len() as u32).all(is_named))
    }
}

fn tag(branch: &Branch) -> Option<u32> {
    if let Pattern::Constructor(tag) = branch.pattern { Some(tag) } else { None }
}

/// The branch of a match that has the same pattern.
fn counterpart<'v>(side: Side<'v>, branch: &Branch) -> Option<&'v Branch> {
    let found = tag(branch).map_or(side.cases.branches.first(), |tag| side.cases.branch(tag));
    found.filter(|found| found.pattern == branch.pattern)
}
