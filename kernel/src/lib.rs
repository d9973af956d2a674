//! The trusted core of emltt.
