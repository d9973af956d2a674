//! What `@[...]` has said of a declaration. It is stored with the module.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Attribute {
    /// A theorem that `auto` may use without being given it.
    Auto,
}
