//! Recursive functions that generated proofs need.
//!
//! Only a definition can be recursive. So a declaration that wants such a function is taken back, and is elaborated
//! again once that has been defined. No module can name one.

use std::cell::RefCell;
use std::rc::Rc;

use emltt_kernel::{GlobalId, Signature, Term, TermKind};

/// Stands for a helper in its own body.
pub const ITSELF: GlobalId = GlobalId(u32::MAX);

#[derive(Clone, PartialEq)]
pub enum Purpose {
    /// To count the rounds of a cycle through these fields of constructors, innermost first.
    Measure(Vec<(GlobalId, usize)>),
    /// Induction on a data type.
    Induction(GlobalId),
}

struct Wanted {
    purpose: Purpose,
    ty: Term,
    body: Term,
}

/// The helpers of one module.
#[derive(Clone, Default)]
pub struct Helpers {
    defined: Vec<(GlobalId, Purpose)>,
    /// It is `None` while nothing would come of wanting one.
    wanted: Rc<RefCell<Option<Vec<Wanted>>>>,
}

impl Helpers {
    pub fn serving(&self, purpose: &Purpose) -> impl Iterator<Item = GlobalId> {
        self.defined.iter().filter(move |(_, own)| own == purpose).map(|(id, _)| *id)
    }

    /// Lets what is elaborated next ask for helpers.
    pub fn listen(&mut self) {
        *self.wanted.borrow_mut() = Some(Vec::new());
    }

    pub fn want(&self, purpose: Purpose, ty: Term, body: Term) {
        if let Some(wanted) = self.wanted.borrow_mut().as_mut()
            && wanted.iter().all(|other| other.purpose != purpose)
        {
            wanted.push(Wanted { purpose, ty, body });
        }
    }

    pub fn are_wanted(&self) -> bool {
        self.wanted.borrow().as_ref().is_some_and(|wanted| !wanted.is_empty())
    }

    /// Stops listening, and has the kernel check and add what was wanted. Says whether it accepted all.
    pub fn define(&mut self, signature: &mut Signature) -> bool {
        let mut are_accepted = true;
        for Wanted { purpose, ty, body } in self.wanted.take().unwrap_or_default() {
            let name = if let Purpose::Measure(_) = purpose { "Match.measure" } else { "Auto.induction" };
            let first = signature.next_id();
            if signature.assume(name.into(), ty).is_ok() && signature.define(vec![tied(&body, first)]).is_ok() {
                self.defined.push((first, purpose));
            } else {
                signature.retract(first);
                are_accepted = false;
            }
        }
        are_accepted
    }
}

fn tied(term: &Term, id: GlobalId) -> Term {
    match term.kind() {
        TermKind::Global(ITSELF) => Term::global(id),
        _ => term.map_children(|child, _| tied(child, id)),
    }
}
