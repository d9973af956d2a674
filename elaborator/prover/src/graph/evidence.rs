//! Proofs that are built only if they are needed. Most of what a search learns plays no part in its result.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Graph;
use crate::term::{Bank, Expr};

type Build = dyn Fn(&mut Bank<'_>, &Graph) -> Option<Expr>;

struct Suspension<B: ?Sized> {
    proof: OnceCell<Expr>,
    build: B,
}

/// It may explain equalities that the graph had when it was made. Every later graph explains those in the same way.
#[derive(Clone)]
pub struct Evidence(Source);

#[derive(Clone)]
enum Source {
    Ready(Expr),
    Suspended(Rc<Suspension<Build>>),
}

impl From<Expr> for Evidence {
    fn from(proof: Expr) -> Evidence {
        Evidence(Source::Ready(proof))
    }
}

impl Evidence {
    pub fn later(build: impl Fn(&mut Bank<'_>, &Graph) -> Option<Expr> + 'static) -> Evidence {
        Evidence(Source::Suspended(Rc::new(Suspension { proof: OnceCell::new(), build })))
    }

    /// Evidence that is made from this.
    pub fn then(&self, change: impl Fn(&mut Bank<'_>, Expr) -> Option<Expr> + 'static) -> Evidence {
        let first = self.clone();
        Evidence::later(move |bank, graph| {
            let proof = first.proof(bank, graph)?;
            change(bank, proof)
        })
    }

    pub fn proof(&self, bank: &mut Bank<'_>, graph: &Graph) -> Option<Expr> {
        let suspension = match &self.0 {
            Source::Ready(proof) => return Some(*proof),
            Source::Suspended(suspension) => suspension,
        };
        if let Some(proof) = suspension.proof.get() {
            return Some(*proof);
        }
        let machine = bank.machine;
        let proof = machine.deeper(|| (suspension.build)(bank, graph)).filter(|_| machine.tick())?;
        Some(*suspension.proof.get_or_init(|| proof))
    }
}
