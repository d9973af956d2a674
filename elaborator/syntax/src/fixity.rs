//! The precedence and associativity of the operators in scope.

use std::rc::Rc;

use super::tree::{Associativity, Fixity};

/// The built-in operators, and those that have been declared. Cloning takes constant time.
#[derive(Clone, Debug, Default)]
pub struct Fixities {
    declared: im::HashMap<Rc<str>, Fixity>,
}

impl Fixities {
    /// Adds an operator, or replaces a declared one. A built-in operator keeps its fixity.
    pub fn declare(&mut self, operator: Rc<str>, fixity: Fixity) {
        self.declared.insert(operator, fixity);
    }

    /// These operators, and those of `other` that they do not replace.
    pub fn over(&self, other: &Fixities) -> Fixities {
        let mut declared = other.declared.clone();
        declared.extend(self.declared.clone());
        Fixities { declared }
    }

    pub fn get(&self, operator: &str) -> Option<Fixity> {
        built_in(operator).or_else(|| self.declared.get(operator).copied())
    }

    /// Whether the language itself fixes the meaning of an operator, given in its ASCII spelling.
    pub fn is_built_in(operator: &str) -> bool {
        built_in(operator).is_some()
    }
}

fn built_in(operator: &str) -> Option<Fixity> {
    let (level, associativity) = match operator {
        "->" | "-o" => (25, Associativity::Right),
        "**" => (35, Associativity::Right),
        "=" => (40, Associativity::None),
        "||" => (45, Associativity::Right),
        "&&" => (47, Associativity::Right),
        "==" | "<" | "<=" => (50, Associativity::None),
        "::" | "++" | "<>" => (60, Associativity::Right),
        "+" | "-" => (65, Associativity::Left),
        "*" | "/" | "%" => (70, Associativity::Left),
        _ => return None,
    };
    Some(Fixity { associativity, level })
}
