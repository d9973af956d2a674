//! Functions, applications, data and types.

pub(crate) mod application;
pub(crate) mod binder;
pub(crate) mod coerce;
pub(crate) mod constructor;
pub(crate) mod field;
pub(crate) mod implicit;
pub(crate) mod literal;
pub(crate) mod misapplication;
pub(crate) mod types;
