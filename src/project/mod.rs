//! Files on disk: packages, their manifests, and which file an import means.

pub(crate) mod decode;
pub(crate) mod lookup;
pub(crate) mod manifest;
pub(crate) mod package;
pub(crate) mod resolve;
