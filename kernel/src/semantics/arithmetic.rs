//! Numerals and strings.
//!
//! In head normal form a natural number is a numeral, a stuck value, or `stuck + numeral`, so nothing is ever
//! expanded into successors. On open terms each operator follows its defining equations.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::machine::{Limit, Machine};
use super::value::{Node, Parts, Value};
use crate::syntax::builtin;
use crate::syntax::term::{GlobalId, Head, Primitive};

/// Operands up to this size are cheaper to combine at once than to suspend.
const SMALL_BITS: u64 = 64;
/// A product by a numeral up to this size is compared as the sum that it stands for.
const FEW_SUMS_BITS: u64 = 4;
const DIGITS_PER_WORD: u64 = 19;

impl Value {
    /// Splits `base + numeral` or a numeral, which has no base. Any other value is its own base.
    pub fn as_offset(&self) -> (Option<&Value>, &BigUint) {
        static ZERO: BigUint = BigUint::ZERO;
        match self.node() {
            Node::Numeral(number) => (None, number),
            Node::Primitive(Primitive::Add, base, Some(offset)) => match offset.node() {
                Node::Numeral(offset) => (Some(base), offset),
                _ => (Some(self), &ZERO),
            },
            _ => (Some(self), &ZERO),
        }
    }
}

impl Primitive {
    /// One more than the code point that starts at this byte, or 0 if none does.
    pub fn code_at(text: &str, byte: &BigUint) -> u64 {
        let character = byte.to_usize().and_then(|byte| text.get(byte..)?.chars().next());
        character.map_or(0, |character| u64::from(character) + 1)
    }

    /// The character with this code point, or U+FFFD if there is none.
    pub fn of_code(code: &BigUint) -> String {
        code.to_u32().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER).into()
    }
}

/// About how many decimal digits a number of this many bits has, and never more.
fn digits(bits: u64) -> u64 {
    bits * 30_102 / 100_000
}

fn suspended(primitive: Primitive, first: Value, second: Value) -> Value {
    Value::new(Node::Primitive(primitive, first, Some(second)))
}

fn boolean(truth: bool) -> Value {
    Value::rigid(Head::Constructor(if truth { builtin::TRUE } else { builtin::FALSE }), [])
}

impl Machine<'_> {
    pub fn primitive(&self, primitive: Primitive, first: Value, second: Option<Value>) -> Value {
        let is_small = |value: &Value| matches!(value.node(), Node::Numeral(number) if number.bits() <= SMALL_BITS);
        let at_once = is_small(&first) && second.as_ref().is_some_and(is_small);
        let result = at_once.then(|| self.compute(primitive, &first, second.as_ref())).flatten();
        result.unwrap_or_else(|| Value::new(Node::Primitive(primitive, first, second)))
    }

    /// `base + offset`
    pub fn plus(&self, base: Value, offset: BigUint) -> Value {
        if offset.is_zero() { base } else { self.primitive(Primitive::Add, base, Some(Value::numeral(offset))) }
    }

    fn offset_value(&self, base: Option<&Value>, offset: BigUint) -> Value {
        match base {
            Some(base) => self.plus(base.clone(), offset),
            None => Value::numeral(offset),
        }
    }

    /// The constructor and fields of a value in head normal form.
    #[inline]
    pub fn as_constructor(&self, value: &Value) -> Option<(GlobalId, Parts)> {
        if let Node::Rigid(Head::Constructor(id), fields) = value.node() {
            return Some((*id, fields.iter().cloned().collect()));
        }
        match value.as_offset() {
            (base, offset) if !offset.is_zero() => {
                Some((builtin::SUCC, [self.offset_value(base, offset - 1_u8)].into_iter().collect()))
            }
            (None, _) => Some((builtin::ZERO, Parts::new())),
            (Some(_), _) => None,
        }
    }

    /// Takes as many successors as possible from two numbers in head normal form, if both have any.
    pub fn cancel(&self, left: &Value, right: &Value) -> Option<(Value, Value)> {
        let ((left_base, left_offset), (right_base, right_offset)) = (left.as_offset(), right.as_offset());
        let common = left_offset.min(right_offset);
        (!common.is_zero()).then(|| {
            (self.offset_value(left_base, left_offset - common), self.offset_value(right_base, right_offset - common))
        })
    }

    /// Two products that each add up an unknown factor many times are equal just if those factors are, and what is left
    /// without the sums that they have in common. This gives those two pairs, so that the sums are never written out.
    #[inline]
    pub(super) fn cancel_factors(&self, left: &Value, right: &Value) -> Option<[(Value, Value); 2]> {
        let (Node::Primitive(Primitive::Multiply, f, Some(m)), Node::Primitive(Primitive::Multiply, g, Some(n))) =
            (left.node(), right.node())
        else {
            return None;
        };
        let (m, n) = (self.head_normal(m), self.head_normal(n));
        let is_unknown = |factor: &Value| self.head_normal(factor).as_offset().0.is_some();
        let is_long = m.as_offset().1.min(n.as_offset().1).bits() > FEW_SUMS_BITS && is_unknown(f) && is_unknown(g);
        let (m, n) = self.cancel(&m, &n).filter(|_| is_long)?;
        let rest = |factor: &Value, times: Value| suspended(Primitive::Multiply, factor.clone(), times);
        Some([(f.clone(), g.clone()), (rest(f, m), rest(g, n))])
    }

    /// Charges for work on a literal of this many digits or bytes, or says that it must not be done.
    fn afford(&self, length: u64, quadratic: bool) -> Option<()> {
        if length > self.signature.limits.literal {
            self.reach(Limit::Literal);
        }
        let words = length / DIGITS_PER_WORD;
        self.spend(if quadratic { words.saturating_mul(words.isqrt()) } else { words }).then_some(())
    }

    pub(super) fn compute(&self, primitive: Primitive, first: &Value, second: Option<&Value>) -> Option<Value> {
        let Some(written) = second else { return self.compute_unary(primitive, &self.head_normal(first)) };
        let right = self.head_normal(written);
        let (right_base, right_offset) = right.as_offset();
        let right_is_zero = right_base.is_none() && right_offset.is_zero();
        match (primitive, right_base) {
            (Primitive::Add | Primitive::Subtract | Primitive::Remainder, _) if right_is_zero => {
                return Some(first.clone());
            }
            (Primitive::Multiply | Primitive::Divide, _) if right_is_zero => return Some(right),
            (Primitive::Less, _) if right_is_zero => return Some(boolean(false)),
            (Primitive::Add | Primitive::Multiply, Some(_)) if right_offset.is_zero() => return None,
            (Primitive::Add, Some(base)) => {
                return Some(self.plus(suspended(primitive, first.clone(), base.clone()), right_offset.clone()));
            }
            _ => {}
        }
        let left = self.head_normal(first);
        if let (Primitive::Concatenate, Node::Text(left), Node::Text(right)) = (primitive, left.node(), right.node()) {
            self.afford((left.len() + right.len()) as u64, false)?;
            return Some(Value::new(Node::Text([&**left, &**right].concat().into())));
        }
        if let (Primitive::CodeAt, Node::Text(text), None) = (primitive, left.node(), right_base) {
            return Some(Value::numeral(Primitive::code_at(text, right_offset)));
        }
        let (left_base, left_offset) = left.as_offset();
        let is_product = matches!(primitive, Primitive::Multiply | Primitive::Divide | Primitive::Remainder);
        let bits = [left_offset.bits(), right_offset.bits()];
        let size = if primitive == Primitive::Multiply { bits[0] + bits[1] } else { bits[0].max(bits[1]) };
        self.afford(digits(size), is_product && bits[0].min(bits[1]) > SMALL_BITS)?;
        if left_base.is_none() && right_base.is_none() {
            return on_numerals(primitive, left_offset, right_offset);
        }
        let left_is_zero = left_base.is_none() && left_offset.is_zero();
        let (left_is_positive, right_is_positive) = (!left_offset.is_zero(), !right_offset.is_zero());
        match primitive {
            // `stuck + numeral` is the normal form, once the numeral is written as one.
            Primitive::Add if !left_is_positive && written.same(&right) => None,
            Primitive::Add if !left_is_positive => Some(suspended(primitive, first.clone(), right.clone())),
            Primitive::Add => Some(self.offset_value(left_base, left_offset + right_offset)),
            Primitive::Multiply => Some(match (left_base, right_base) {
                (None, Some(base)) => {
                    self.plus(suspended(primitive, left.clone(), base.clone()), left_offset * right_offset)
                }
                _ => {
                    let fewer = suspended(primitive, first.clone(), self.offset_value(right_base, right_offset - 1_u8));
                    suspended(Primitive::Add, fewer, first.clone())
                }
            }),
            Primitive::Subtract if left_is_zero => Some(left.clone()),
            Primitive::AtMost if left_is_zero => Some(boolean(true)),
            Primitive::Less if left_is_zero && right_is_positive => Some(boolean(true)),
            Primitive::Equal if left_is_zero && right_is_positive => Some(boolean(false)),
            Primitive::Equal | Primitive::AtMost if left_is_positive && right_is_zero => Some(boolean(false)),
            Primitive::Subtract | Primitive::Equal | Primitive::Less | Primitive::AtMost => {
                self.cancel(&left, &right).map(|(left, right)| suspended(primitive, left, right))
            }
            _ => None,
        }
    }

    fn compute_unary(&self, primitive: Primitive, operand: &Value) -> Option<Value> {
        let is_numeral = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        match (primitive, operand.node()) {
            (Primitive::Show, Node::Numeral(number)) => {
                self.afford(digits(number.bits()), true)?;
                Some(Value::new(Node::Text(number.to_string().into())))
            }
            (Primitive::Size, Node::Text(text)) => Some(Value::numeral(text.len())),
            (Primitive::OfCode, Node::Numeral(code)) => Some(Value::new(Node::Text(Primitive::of_code(code).into()))),
            (Primitive::IsNumeral, Node::Text(text)) => Some(boolean(is_numeral(text))),
            (Primitive::NumeralValue, Node::Text(text)) => {
                self.afford(text.len() as u64, true)?;
                let number = is_numeral(text).then(|| text.parse::<BigUint>().ok()).flatten();
                Some(Value::numeral(number.unwrap_or_default()))
            }
            _ => None,
        }
    }
}

/// The second operand is not zero if it divides.
fn on_numerals(primitive: Primitive, left: &BigUint, right: &BigUint) -> Option<Value> {
    Some(match primitive {
        Primitive::Add => Value::numeral(left + right),
        Primitive::Subtract => Value::numeral(left - left.min(right)),
        Primitive::Multiply => Value::numeral(left * right),
        Primitive::Divide => Value::numeral(left / right),
        Primitive::Remainder => Value::numeral(left % right),
        Primitive::Equal => boolean(left == right),
        Primitive::Less => boolean(left < right),
        Primitive::AtMost => boolean(left <= right),
        _ => return None,
    })
}
