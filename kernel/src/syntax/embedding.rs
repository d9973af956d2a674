//! Maps from the positions of one row to those of another.
//!
//! An embedding lists where the first members go, and sends all later ones to consecutive positions. So it keeps its
//! meaning when a row variable at the end of both rows is instantiated.

use std::rc::Rc;

/// Positions saturate: no row in memory is that long, so a saturated one names no member and typing refuses it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Embedding {
    listed: Option<Rc<[u32]>>,
    /// Where the first member that is not listed goes.
    rest: u32,
}

impl Embedding {
    pub fn new(mut listed: Vec<u32>, mut rest: u32) -> Embedding {
        while rest > 0 && listed.last() == Some(&(rest - 1)) {
            listed.pop();
            rest -= 1;
        }
        Embedding { listed: (!listed.is_empty()).then(|| listed.into()), rest }
    }

    pub fn identity() -> Embedding {
        Embedding::default()
    }

    /// Passes over the first `count` members of the target.
    pub fn skipping(count: u32) -> Embedding {
        Embedding { listed: None, rest: count }
    }

    pub fn listed(&self) -> &[u32] {
        self.listed.as_deref().unwrap_or_default()
    }

    pub fn image(&self, position: u32) -> u32 {
        match self.listed().get(position as usize) {
            Some(image) => *image,
            None => self.rest.saturating_add(position - self.listed().len() as u32),
        }
    }

    /// This embedding, followed by `next`.
    pub fn then(&self, next: &Embedding) -> Embedding {
        let beyond = self.rest.max(next.listed().len() as u32);
        let middle = self.listed().iter().copied().chain(self.rest..beyond);
        Embedding::new(middle.map(|position| next.image(position)).collect(), next.image(beyond))
    }

    /// The same map into a target that has lost its first member, which nothing may have gone to.
    pub(crate) fn without_first(&self) -> Embedding {
        Embedding::new(self.listed().iter().map(|image| image.saturating_sub(1)).collect(), self.rest.saturating_sub(1))
    }
}
