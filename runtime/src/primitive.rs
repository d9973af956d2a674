//! Arithmetic and strings. Numbers below 2^64 are machine words.

use emltt_kernel::Primitive;
use num_bigint::BigUint;
use num_traits::Zero;

use crate::value::Value;

/// `true` is declared first.
fn boolean(truth: bool) -> Value {
    Value::Atom(u64::from(!truth))
}

#[inline(always)]
pub(crate) fn on_words(primitive: Primitive, left: u64, right: u64) -> Option<Value> {
    Some(match primitive {
        Primitive::Add => Value::Small(left.checked_add(right)?),
        Primitive::Subtract => Value::Small(left.saturating_sub(right)),
        Primitive::Multiply => Value::Small(left.checked_mul(right)?),
        Primitive::Divide => Value::Small(left.checked_div(right).unwrap_or(0)),
        Primitive::Remainder => Value::Small(left.checked_rem(right).unwrap_or(left)),
        Primitive::Equal => boolean(left == right),
        Primitive::Less => boolean(left < right),
        Primitive::AtMost => boolean(left <= right),
        _ => return None,
    })
}

fn number(value: &Value) -> Option<BigUint> {
    match value {
        Value::Small(small) => Some((*small).into()),
        Value::Large(large) => Some(BigUint::clone(large)),
        _ => None,
    }
}

fn on_numbers(primitive: Primitive, left: BigUint, right: BigUint) -> Option<Value> {
    Some(match primitive {
        Primitive::Add => (left + right).into(),
        Primitive::Subtract => if left > right { left - right } else { BigUint::ZERO }.into(),
        Primitive::Multiply => (left * right).into(),
        Primitive::Divide => if right.is_zero() { right } else { left / right }.into(),
        Primitive::Remainder => if right.is_zero() { left } else { left % right }.into(),
        Primitive::Equal => boolean(left == right),
        Primitive::Less => boolean(left < right),
        Primitive::AtMost => boolean(left <= right),
        _ => return None,
    })
}

fn on_text(primitive: Primitive, text: &str, second: &Value) -> Option<Value> {
    let is_numeral = || !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    Some(match primitive {
        Primitive::Concatenate => [text, second.as_text()?].concat().into(),
        Primitive::IsNumeral => boolean(is_numeral()),
        Primitive::NumeralValue => {
            is_numeral().then(|| text.parse::<BigUint>().ok()).flatten().unwrap_or_default().into()
        }
        Primitive::Size => Value::Small(text.len() as u64),
        Primitive::CodeAt => Value::Small(Primitive::code_at(text, &number(second)?)),
        _ => return None,
    })
}

/// A primitive with one operand ignores `second`.
#[inline(never)]
pub(crate) fn compute(primitive: Primitive, first: &Value, second: &Value) -> Value {
    let result = match (primitive, first) {
        (_, Value::Text(text)) => on_text(primitive, text, second),
        (Primitive::Show, _) => number(first).map(|number| number.to_string().into()),
        (Primitive::OfCode, _) => number(first).map(|code| Primitive::of_code(&code).into()),
        _ => number(first).zip(number(second)).and_then(|(left, right)| on_numbers(primitive, left, right)),
    };
    result.unwrap_or(Value::Stuck)
}
