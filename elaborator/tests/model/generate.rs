//! Random well-typed source text. Each term is a definition whose parameters are its free variables.

use std::collections::HashMap;

use fastrand::Rng;

use crate::sorts::{SORTS, Sort};

/// Every term has these parameters. Templates may shadow them.
pub const PARAMETERS: &str =
    "(E : Row) (C : Comp [Toss]) (b a : Bool) (n i : Nat) (u : Unit) (f : Bool -> Bool) (t : Two)
  (p : F [Toss, Toss, Cell | E] Bool) (q : F [Toss, Cell | E] Bool) (w v : F [Toss] Bool) (r : F E Bool)
  (h : F [Toss] Bool -o F [Toss] Bool) (s : Sigma (_ : Bool), F [Toss] Bool) (c : Bool -> C)";

/// The sorts of the parameters after the first two.
pub const PARAMETER_SORTS: &str = "BBNNVGTPQWWRHSK";

pub struct Generator(pub Rng);

impl Generator {
    pub fn term(&mut self, sort: &Sort, depth: u32) -> String {
        let is_leaf = depth == 0 || sort.forms.is_empty() || self.0.u8(..4) == 0;
        let template = self.0.choice(if is_leaf { sort.leaves } else { sort.forms }).unwrap();
        self.filled(template, depth.saturating_sub(1), &mut HashMap::new())
    }

    pub fn pair(&mut self, templates: &[&str; 2], depth: u32) -> [String; 2] {
        let mut shared = HashMap::new();
        templates.map(|template| self.filled(template, depth, &mut shared))
    }

    fn filled(&mut self, template: &str, depth: u32, shared: &mut HashMap<String, String>) -> String {
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (name, after) =
                piece.split_at(1 + usize::from(piece[1..].starts_with(|next: char| next.is_ascii_digit())));
            let sort = sort(name.chars().next().unwrap());
            let term = shared.get(name).cloned().unwrap_or_else(|| self.term(sort, depth));
            text += &format!("({term} : {}){after}", sort.ty);
            shared.extend((name.len() > 1).then(|| (name.to_owned(), term)));
        }
        text
    }
}

pub fn sort(letter: char) -> &'static Sort {
    SORTS.iter().find(|sort| sort.letter == letter).unwrap()
}
