//! The walk over a term: its state, and the forms that need no file of their own.

use emltt_kernel::{
    Eliminator, Environment, Former, GlobalId, Head, Index, Machine, Primitive, Term, TermKind, Value, builtin,
    with_stack,
};
use emltt_syntax::{quote_name, quote_text};
use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::inspect::bare;
use super::layout::Layout;
use super::names::{BinderId, ContextNames, Names};
use super::phrase::Phrase;
use super::{Detail, Naming, Printer};

const BRIEF_NODES: u32 = 2_000;
const ANSWER_NODES: u32 = 200_000;
const BRIEF_NUMERAL_BITS: u64 = 512;
const BRIEF_TEXT_CHARACTERS: usize = 200;
/// A long literal takes the room of one node for this many characters.
const CHARACTERS_PER_NODE: usize = 8;

/// What a reader of the text knows of a subterm's type before reading it.
#[derive(Clone)]
pub(super) enum Place {
    /// Nothing.
    Inferred,
    /// Its type.
    Checked,
    /// Its type, but a computation type here would not be taken for its `U`.
    Exact,
    /// Its computation type, which says more than the carrier does.
    Computation(Value),
}

pub(super) struct Walk<'a> {
    pub machine: &'a Machine<'a>,
    pub naming: &'a dyn Naming,
    pub detail: Detail,
    pub scope: Environment,
    pub names: Names,
    /// The results of statements that return `Unit`. By η they are `()`, and so need no name.
    pub units: FxHashSet<BinderId>,
    context: &'a ContextNames,
    /// The binder of each variable that the term itself has bound, outermost first.
    variables: Vec<BinderId>,
    /// The binders in scope, also those that the term does not have.
    open: Vec<BinderId>,
    /// How many more nodes may be printed.
    room: u32,
}

/// A scope to come back to.
pub(super) struct Mark {
    scope: Environment,
    variables: usize,
    open: usize,
}

impl<'a> Walk<'a> {
    pub fn new(printer: &'a Printer<'a>) -> Walk<'a> {
        Walk {
            machine: printer.machine,
            naming: printer.naming,
            detail: printer.detail,
            scope: printer.scope.clone(),
            names: Names::default(),
            units: FxHashSet::default(),
            context: &printer.names,
            variables: Vec::new(),
            open: Vec::new(),
            room: if printer.detail.is_for_answers() { ANSWER_NODES } else { BRIEF_NODES },
        }
    }

    pub fn is_brief(&self) -> bool {
        matches!(self.detail, Detail::Brief | Detail::Plain)
    }

    /// Whether a form that needs an expected type must be given one here.
    pub fn lacks_type(&self, place: &Place) -> bool {
        !self.is_brief() && matches!(place, Place::Inferred)
    }

    /// Counts a node, and says whether there is room for it.
    pub fn spend(&mut self) -> bool {
        self.room = self.room.saturating_sub(1);
        !self.is_cut()
    }

    fn spend_on_literal(&mut self, characters: usize) {
        self.room = self.room.saturating_sub(u32::try_from(characters / CHARACTERS_PER_NODE).unwrap_or(u32::MAX));
    }

    pub fn is_cut(&self) -> bool {
        self.room == 0
    }

    pub fn mark(&self) -> Mark {
        Mark { scope: self.scope.clone(), variables: self.variables.len(), open: self.open.len() }
    }

    pub fn leave(&mut self, mark: Mark) {
        let entered = self.open.split_off(mark.open);
        if self.is_cut() {
            // The part that was cut may use them.
            entered.iter().for_each(|binder| self.names.keep(*binder));
        }
        entered.into_iter().rev().for_each(|binder| self.names.close(binder));
        self.variables.truncate(mark.variables);
        self.scope = mark.scope;
    }

    /// A binder that the text has and the term does not.
    pub fn invent(&mut self, name: &str) -> BinderId {
        let binder = self.names.open(name);
        self.open.push(binder);
        binder
    }

    /// Enters one of the term's binders, whose variable is printed as `binder` is.
    pub fn enter(&mut self, binder: BinderId, value: Value) -> BinderId {
        self.variables.push(binder);
        self.scope.push(value);
        binder
    }

    pub fn unknown_value(&self, ty: Option<Value>) -> Value {
        Value::variable("_".into(), ty, self.scope.len())
    }

    pub fn bind(&mut self, name: &str, ty: Option<Value>) -> BinderId {
        let binder = self.invent(name);
        self.enter(binder, self.unknown_value(ty))
    }

    /// A name that the term does not bind.
    pub fn outer(&mut self, name: &str) -> Phrase {
        self.names.mention_outer(name);
        Phrase::atom(quote_name(name).into_owned())
    }

    pub fn global(&mut self, id: GlobalId) -> Phrase {
        match self.machine.signature.get(id) {
            Some(_) => self.outer(&self.naming.global(id)),
            None => Phrase::atom("_"),
        }
    }

    pub fn bound(&mut self, binder: BinderId) -> Phrase {
        self.names.mention(binder);
        Phrase::atom(binder)
    }

    pub fn checked(&mut self, term: &Term) -> Phrase {
        self.term(term, &Place::Checked)
    }

    pub fn inferred(&mut self, term: &Term) -> Phrase {
        self.term(term, &Place::Inferred)
    }

    pub fn term(&mut self, term: &Term, place: &Place) -> Phrase {
        if self.spend() { with_stack(|| self.node(term, place)) } else { Phrase::ellipsis() }
    }

    fn node(&mut self, term: &Term, place: &Place) -> Phrase {
        match term.kind() {
            TermKind::Variable(index) => self.variable(*index),
            TermKind::Global(id) => self.global(*id),
            TermKind::Meta { id, .. } => Phrase::atom(self.naming.meta(*id)),
            TermKind::Numeral(number) => self.numeral(number),
            TermKind::Text(text) => self.text(text),
            TermKind::Rigid(head, parts) => self.rigid(term, *head, parts, place),
            TermKind::Quantifier(Former::Pi | Former::ComputationPi, _) => self.arrows(term, place),
            TermKind::Quantifier(former, binder) => self.pair_type(*former, binder),
            TermKind::Lambda(_) => self.function(term, place),
            TermKind::Apply(function, arguments) => self.application(function, arguments, place),
            TermKind::Project(subject, field) => self.projection(subject, *field),
            TermKind::Let(_) | TermKind::Match(..) => {
                self.matching(term, None, place).unwrap_or_else(|| self.definitions(term, place))
            }
            TermKind::Annotated(inner, ty) if self.lacks_type(place) && !self.infers(inner) => self.stated(inner, ty),
            TermKind::Annotated(inner, _) => self.term(inner, place),
            TermKind::Primitive(primitive, first, second) => self.primitive(*primitive, first, second.as_ref()),
            TermKind::Underlying { algebra, written } => {
                if *written || matches!(place, Place::Inferred | Place::Exact) {
                    self.outer("U").applied([self.inferred(algebra).argument()])
                } else {
                    self.inferred(algebra)
                }
            }
            TermKind::Eliminate(eliminator, subject, parts) => {
                self.elimination(term, eliminator, subject, parts, place).unwrap_or_else(|| Phrase::atom("_"))
            }
            _ => Phrase::atom("_"),
        }
    }

    fn variable(&mut self, Index(index): Index) -> Phrase {
        let index = index as usize;
        match self.variables.iter().nth_back(index) {
            Some(binder) if self.units.contains(binder) => Phrase::atom("()"),
            Some(binder) => self.bound(*binder),
            None => match self.context.innermost(index - self.variables.len()) {
                Some(name) => self.outer(name),
                None => Phrase::atom("_"),
            },
        }
    }

    fn numeral(&mut self, number: &BigUint) -> Phrase {
        if self.detail.is_for_answers() || number.bits() <= BRIEF_NUMERAL_BITS {
            let digits = number.to_string();
            self.spend_on_literal(digits.len());
            return Phrase::atom(digits);
        }
        // The last digits are the ones that can be found in linear time.
        Phrase::atom(format!("...{:0>18}", (number % 10_u64.pow(18)).to_string()))
    }

    fn text(&mut self, text: &str) -> Phrase {
        let most =
            if self.detail == Detail::Brief { BRIEF_TEXT_CHARACTERS } else { self.room as usize * CHARACTERS_PER_NODE };
        self.spend_on_literal(text.chars().take(most).count());
        match text.char_indices().nth(most) {
            Some((end, _)) => Phrase::atom(quote_text(&text[..end]) + "..."),
            None => Phrase::atom(quote_text(text)),
        }
    }

    /// `(term : ty)`
    pub fn stated(&mut self, term: &Term, ty: &Term) -> Phrase {
        self.term(term, &self.place_of_type(ty, Place::Checked)).annotated(self.checked(ty))
    }

    fn place_of_type(&self, ty: &Term, otherwise: Place) -> Place {
        if let TermKind::Underlying { algebra, .. } = ty.kind() { self.place_at(algebra) } else { otherwise }
    }

    fn former(&mut self, name: &str, parts: &[Term]) -> Phrase {
        let head = self.outer(name);
        let arguments: Vec<Layout> = parts.iter().map(|part| self.checked(part).argument()).collect();
        head.applied(arguments)
    }

    fn rigid(&mut self, term: &Term, head: Head, parts: &[Term], place: &Place) -> Phrase {
        let is_zero = |level: &Term| matches!(bare(level).kind(), TermKind::Rigid(Head::Level(0), _));
        match (head, parts) {
            (Head::Absent, [_]) => {
                self.room = 0;
                Phrase::ellipsis()
            }
            (Head::Universe, [level]) if is_zero(level) => self.outer("Type"),
            (Head::Universe, _) => self.former("Type", parts),
            (Head::Comp, [_, level]) if is_zero(level) => self.former("Comp", &parts[..1]),
            (Head::Comp, _) => self.former("Comp", parts),
            (Head::RowType, _) => self.outer("Row"),
            (Head::LevelType, _) => self.outer("Level"),
            (Head::EffectType, _) => Phrase::atom("Effect"),
            (Head::Level(level), _) => Phrase::atom(level.to_string()),
            (Head::LevelSuccessor, _) => self.former("lsuc", parts),
            (Head::LevelMaximum, _) => self.former("lmax", parts),
            (Head::Free, _) => self.former("F", parts),
            (Head::Equal, [ty, left, right]) => {
                let (left, right) = if self.is_brief() || self.infers(left) {
                    (self.inferred(left), self.term(right, &Place::Exact))
                } else if self.infers(right) && self.detail != Detail::Complete {
                    (self.term(left, &Place::Exact), self.inferred(right))
                } else {
                    (self.stated(left, ty), self.term(right, &self.place_of_type(ty, Place::Exact)))
                };
                left.built_in("=", right)
            }
            (Head::Hom, [source, target]) => self.inferred(source).built_in("-o", self.inferred(target)),
            (Head::Constructor(id), _) => self.construction(term, id, parts),
            (Head::EmptyRow | Head::RowMember, _) => self.row(term),
            (Head::Bare | Head::Extension(_), _) => self.algebra(term, place).unwrap_or_else(|| Phrase::atom("_")),
            (Head::Return, [result]) => {
                let phrase = self.checked(result).under("return");
                self.entering(phrase, place)
            }
            (Head::Pack, [value, computation]) => {
                let phrase = self.pack(value, computation, place);
                self.entering(phrase, place)
            }
            _ => Phrase::atom("_"),
        }
    }

    fn primitive(&mut self, primitive: Primitive, first: &Term, second: Option<&Term>) -> Phrase {
        let spelling = match primitive {
            Primitive::Add => Ok("+"),
            Primitive::Subtract => Ok("-"),
            Primitive::Multiply => Ok("*"),
            Primitive::Divide => Ok("/"),
            Primitive::Remainder => Ok("%"),
            Primitive::Equal => Ok("=="),
            Primitive::Less => Ok("<"),
            Primitive::AtMost => Ok("<="),
            Primitive::Concatenate => Ok("<>"),
            Primitive::Show => Err(builtin::SHOW_NAT),
            Primitive::IsNumeral => Err(builtin::IS_NUMERAL),
            Primitive::NumeralValue => Err(builtin::NUMERAL_VALUE),
            Primitive::Size => Err(builtin::SIZE),
            Primitive::CodeAt => Err(builtin::CODE_AT),
            Primitive::OfCode => Err(builtin::OF_CODE),
            _ => return Phrase::atom("_"),
        };
        match (spelling, second) {
            (Ok(operator), Some(second)) => self.checked(first).built_in(operator, self.checked(second)),
            (Ok(operator), None) => self.checked(first).built_in(operator, Phrase::atom("_")),
            (Err(function), _) => {
                let operands: Vec<_> =
                    [first].into_iter().chain(second).map(|operand| self.checked(operand).argument()).collect();
                self.global(function).applied(operands)
            }
        }
    }

    /// There is no phrase for a malformed one.
    fn elimination(
        &mut self,
        term: &Term,
        eliminator: &Eliminator,
        subject: &Term,
        parts: &[Term],
        place: &Place,
    ) -> Option<Phrase> {
        match eliminator {
            Eliminator::Perform { .. } => self.sequence(term, place),
            Eliminator::Bind(_) => self.handler(term, place).or_else(|| self.sequence(term, place)),
            Eliminator::Unpack(embedding) => self.unpack(embedding, subject, parts, place),
            Eliminator::Compose => self.compose(subject, parts, place),
            Eliminator::Induction { members } => self.induction(*members, subject, parts, place),
            Eliminator::Law { position, law } => Some(self.law(*law, *position, subject)),
            _ => None,
        }
    }
}
