//! Finding and replacing the parts of terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bank, Expr, Symbol};

/// What a part under this many binders becomes, unless that follows from its own parts.
type Change<'c, 'b> = &'c mut dyn FnMut(&mut Bank<'b>, Expr, u32) -> Option<Expr>;

impl<'b> Bank<'b> {
    fn transform(
        &mut self,
        expr: Expr,
        depth: u32,
        change: Change<'_, 'b>,
        done: &mut FxHashMap<(Expr, u32), Expr>,
    ) -> Expr {
        if let Some(changed) = change(self, expr, depth).or_else(|| done.get(&(expr, depth)).copied()) {
            return changed;
        }
        let (machine, symbol, mut children) = (self.machine, self.symbol(expr), self.parts(expr));
        machine.tick();
        for (index, child) in children.iter_mut().enumerate() {
            let depth = depth + self.binders_at(symbol, index);
            *child = machine.deeper(|| self.transform(*child, depth, change, done));
        }
        let changed = if children[..] == *self.children(expr) { expr } else { self.rebuilt(expr, children) };
        done.insert((expr, depth), changed);
        changed
    }

    /// Replaces closed parts by closed terms, all at once.
    pub fn replace(&mut self, expr: Expr, pairs: &[(Expr, Expr)]) -> Expr {
        let oldest = pairs.iter().map(|(old, _)| *old).min().unwrap_or(expr);
        let newest = pairs.iter().map(|(old, _)| self.summary(*old).newest).min().unwrap_or(u32::MAX);
        let change = &mut |bank: &mut Self, part: Expr, _: u32| {
            let is_beside = part < oldest || bank.summary(part).newest < newest;
            if is_beside { Some(part) } else { pairs.iter().find(|(old, _)| *old == part).map(|(_, new)| *new) }
        };
        self.transform(expr, 0, change, &mut FxHashMap::default())
    }

    /// Makes the body of a binder of these free variables, outermost first.
    pub fn bind(&mut self, variables: &[Expr], body: Expr) -> Expr {
        let newest = variables.iter().map(|variable| self.summary(*variable).newest).min().unwrap_or(u32::MAX);
        let change = &mut |bank: &mut Self, part: Expr, depth: u32| {
            if bank.summary(part).newest < newest {
                return Some(part);
            }
            let index = variables.iter().rev().position(|variable| *variable == part)?;
            Some(bank.make(Symbol::Bound(depth + index as u32), []))
        };
        self.transform(body, 0, change, &mut FxHashMap::default())
    }

    /// The body of a closed binder at closed arguments, outermost first.
    pub fn instantiate(&mut self, body: Expr, arguments: &[Expr]) -> Expr {
        let change = &mut |bank: &mut Self, part: Expr, depth: u32| match bank.symbol(part) {
            _ if bank.summary(part).loose >> depth.min(63) == 0 => Some(part),
            Symbol::Bound(index) => {
                let argument = index.checked_sub(depth).and_then(|index| arguments.iter().nth_back(index as usize));
                Some(argument.copied().unwrap_or(part))
            }
            _ => None,
        };
        self.transform(body, 0, change, &mut FxHashMap::default())
    }

    /// Visits each distinct part, outermost first, and enters those for which `visit` says so.
    pub fn walk(&self, expr: Expr, visit: &mut dyn FnMut(Expr) -> bool) {
        let (mut open, mut seen) = (vec![expr], FxHashSet::default());
        while let Some(part) = open.pop() {
            if seen.insert(part) && visit(part) {
                open.extend(self.children(part).iter().rev());
            }
        }
        self.machine.spend(seen.len() as u64 / 2);
    }

    /// Whether any of some closed terms is a part of `expr`.
    pub fn mentions(&self, expr: Expr, sought: &[Expr]) -> bool {
        let Some(oldest) = sought.iter().min().filter(|oldest| **oldest <= expr) else { return false };
        let newest = sought.iter().map(|part| self.summary(*part).newest).min().unwrap_or(0);
        let mut found = false;
        self.walk(expr, &mut |part| {
            found |= sought.contains(&part);
            !found && part > *oldest && self.summary(part).newest >= newest
        });
        found
    }

    /// The free variables, in the order in which they first occur.
    pub fn free_variables(&self, expr: Expr) -> Vec<Expr> {
        let mut variables = Vec::new();
        self.walk(expr, &mut |part| {
            variables.extend(self.as_variable(part).map(|_| part));
            !self.is_ground(part)
        });
        variables
    }

    /// How many symbols a term has, without the types and the other fixed parts. Large terms count as `most`.
    pub fn size(&mut self, expr: Expr, most: u32) -> u32 {
        let (mut size, mut open) = (0, vec![expr]);
        while let Some(part) = open.pop().filter(|_| size < most) {
            size += 1;
            open.extend(self.shape(part).slots.iter().copied());
        }
        size
    }
}
