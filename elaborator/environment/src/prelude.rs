//! The declarations of the prelude that syntax stands for, or that generated proofs rest on.

use emltt_kernel::GlobalId;

macro_rules! known {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Known {
            $($variant,)*
        }

        const NAMES: &[&str] = &[$($name,)*];
    };
}

known! {
    Empty = "Empty",
    List = "List",
    Nil = "List.nil",
    Cons = "List.cons",
    Append = "List.append",
    And = "Bool.and",
    Or = "Bool.or",
    BoolNot = "not",
    Sym = "sym",
    Trans = "trans",
    Cong = "cong",
    Subst = "subst",
    Uip = "uip",
    SecondParts = "Match.second",
    NoCycle = "Match.no_cycle",
    Absorbs = "Auto.absorbs",
    RunEnds = "Auto.Run.ends",
    RunReads = "Auto.Run.reads",
    RunWrites = "Auto.Run.writes",
    EqualIfTrue = "Auto.equal_if_true",
    ApartIfFalse = "Auto.apart_if_false",
    Atom = "Auto.Expression.atom",
    Numeral = "Auto.Expression.numeral",
    Sum = "Auto.Expression.sum",
    Product = "Auto.Expression.product",
    AddMultiple = "Auto.add_multiple",
    ByPolynomials = "Auto.by_polynomials",
    NoBounds = "Auto.Bounds.noBounds",
    Bound = "Auto.Bounds.bound",
    ByBounds = "Auto.by_bounds",
    Exceeds = "Auto.exceeds",
    AtMostIfEqual = "Auto.at_most_if_equal",
    AtLeastIfEqual = "Auto.at_least_if_equal",
    IfLess = "Auto.if_less",
    UnlessLess = "Auto.unless_less",
    UnlessAtMost = "Auto.unless_at_most",
    UnlessEqual = "Auto.unless_equal",
    FalseIfApart = "Auto.false_if_apart",
    EitherOrder = "Auto.either_order",
    OneFails = "Auto.one_fails",
    SubtractionCovers = "Auto.subtraction_covers",
    SubtractionIsLeast = "Auto.subtraction_is_least",
    RemainderBelow = "Auto.remainder_below",
    QuotientAtMost = "Auto.quotient_at_most",
    QuotientByZero = "Auto.quotient_by_zero",
    ProductGrows = "Auto.product_grows",
    ProductVanishes = "Auto.product_vanishes",
    ProductOfBounds = "Auto.product_of_bounds",
}

/// The operators that stand for functions and constructors.
pub const OPERATORS: [(&str, Known); 4] =
    [("&&", Known::And), ("||", Known::Or), ("++", Known::Append), ("::", Known::Cons)];

/// Their ids, whatever hides their names. The prelude itself has each only from its declaration on.
#[derive(Clone, Copy)]
pub struct Prelude([Option<GlobalId>; NAMES.len()]);

impl Default for Prelude {
    fn default() -> Prelude {
        Prelude([None; NAMES.len()])
    }
}

impl Prelude {
    #[inline]
    pub fn get(&self, known: Known) -> Option<GlobalId> {
        self.0[known as usize]
    }

    /// Takes note of a global of the prelude.
    pub fn note(&mut self, name: &str, id: GlobalId) {
        if let Some(index) = NAMES.iter().position(|known| *known == name) {
            self.0[index] = Some(id);
        }
    }

    /// The names that have no declaration.
    pub fn missing(&self) -> Vec<&'static str> {
        NAMES.iter().zip(self.0).filter(|(_, id)| id.is_none()).map(|(name, _)| *name).collect()
    }
}
