//! Normalisation by evaluation: untyped, with closures as data, and with definitions unfolded only on demand.

mod arithmetic;
pub(crate) mod cases;
pub(crate) mod convert;
mod convert_fold;
mod convert_match;
mod eager;
pub(crate) mod effect;
pub(crate) mod environment;
mod evaluate;
pub(crate) mod family;
pub(crate) mod guide;
pub(crate) mod level;
pub(crate) mod machine;
pub(crate) mod read_back;
mod reduce;
pub(crate) mod row;
pub(crate) mod signature;
mod type_of;
mod unfold;
pub(crate) mod value;
