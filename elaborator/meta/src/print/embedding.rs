//! Saying which member of a row is meant, where it is not the one that source text would pick.

use emltt_kernel::{Embedding, Head, Member, RowView, Term, Value};

use super::phrase::Phrase;
use super::walk::{Place, Walk};

/// The search for a spelling is cubic in the length of the row.
const MAX_MEMBERS: usize = 64;

/// How to write a computation so that it goes along an embedding.
pub(super) enum Route {
    /// Under this many `lift`s.
    Lifted(usize),
    /// Under this many `lift`s, at a row that starts with the members to hide.
    Reordered(usize, Value),
    /// There is no way: these are the members that it goes to, counted from 1.
    Unwritable(String),
}

pub(super) fn lifted(phrase: Phrase, count: usize) -> Phrase {
    (0..count).fold(phrase, |phrase, _| phrase.under("lift"))
}

impl Walk<'_> {
    /// How many members must be hidden for the one at `position` to be the first of its theory.
    pub fn lifts_to(&self, algebra: &Term, position: u32) -> usize {
        let row = Some(algebra).filter(|_| position > 0).and_then(|algebra| self.row_of(algebra));
        let hidden = row.and_then(|row| {
            let theory = row.members.get(position as usize)?.theory;
            row.members[..position as usize].iter().rposition(|member| member.theory == theory)
        });
        hidden.map_or(0, |last| last + 1)
    }

    /// Where source text sends each of these members in the target.
    fn default_images(&self, source: &[Member], target: &[Member]) -> Option<Vec<usize>> {
        let mut images: Vec<usize> = Vec::new();
        for member in source {
            let free = |position: &usize| target[*position].theory == member.theory && !images.contains(position);
            let candidates: Vec<usize> = (0..target.len()).filter(free).collect();
            let is_same = |position: &&usize| {
                candidates.len() == 1 || self.are_equal(&member.value, &target[**position].value) == Some(true)
            };
            images.push(*candidates.iter().find(is_same).or(candidates.first())?);
        }
        Some(images)
    }

    pub fn route(&self, embedding: &Embedding, source: &Term, target: &Term) -> Route {
        let rows = (*embedding != Embedding::identity()).then(|| self.row_of(source).zip(self.row_of(target)));
        let Some((source, target)) = rows.flatten() else { return Route::Lifted(0) };
        let images: Vec<usize> = (0..source.members.len() as u32).map(|at| embedding.image(at) as usize).collect();
        if target.members.len() > MAX_MEMBERS || images.iter().any(|image| *image >= target.members.len()) {
            return Route::Lifted(0);
        }
        let goes = |source: &[Member], hidden: usize, images: &[usize]| {
            let found = self.default_images(source, &target.members[hidden..]);
            found.is_some_and(|found| found.iter().map(|image| image + hidden).eq(images.iter().copied()))
        };
        let most = images.iter().copied().min().unwrap_or(0);
        if let Some(count) = (0..=most).find(|count| goes(&source.members, *count, &images)) {
            return Route::Lifted(count);
        }
        let unused = (0..target.members.len()).filter(|position| !images.contains(position));
        let order: Vec<usize> = unused.chain(images.iter().copied()).collect();
        let members: Vec<Member> = order.iter().map(|position| target.members[*position].clone()).collect();
        if goes(&members, 0, &order) {
            return Route::Reordered(order.len() - images.len(), RowView { members, tail: target.tail }.after(0));
        }
        let numbers: Vec<String> = images.iter().map(|image| (image + 1).to_string()).collect();
        Route::Unwritable(format!("to members {}", numbers.join(", ")))
    }

    /// A computation of the type `source` that takes this route.
    pub fn routed(&mut self, phrase: Phrase, route: &Route, source: &Term) -> Phrase {
        match route {
            Route::Lifted(count) => lifted(phrase, *count),
            Route::Reordered(count, row) => self.at_row(lifted(phrase, *count), row, source),
            Route::Unwritable(remark) => phrase.remarked(remark),
        }
    }

    /// `(phrase : F row A)`, with the `A` of `source`.
    pub fn at_row(&mut self, phrase: Phrase, row: &Value, source: &Term) -> Phrase {
        let ty = self.result_of(source).map(|result| Value::rigid(Head::Free, [row.clone(), result]));
        match ty.and_then(|ty| self.ask(|| Some(self.machine.quote(&self.scope, &ty)))) {
            Some(ty) => phrase.annotated(self.inferred(&ty)),
            None => phrase,
        }
    }

    /// A computation in a place that does not give its computation type, `source`.
    pub fn subject(&mut self, subject: &Term, source: &Term) -> Phrase {
        if self.is_brief() || (self.infers(subject) && !self.has_clauses(source)) {
            return self.inferred(subject);
        }
        self.term(subject, &self.place_at(source)).annotated(self.inferred(source))
    }

    fn has_clauses(&self, source: &Term) -> bool {
        self.value(source).and_then(|source| self.is_user_defined(&source)) == Some(true)
    }

    /// Adds the computation type to a phrase, if its place does not give it.
    pub fn at_algebra(&mut self, phrase: Phrase, algebra: &Term, place: &Place) -> Phrase {
        if self.must_state(algebra, place) { phrase.annotated(self.inferred(algebra)) } else { phrase }
    }
}
