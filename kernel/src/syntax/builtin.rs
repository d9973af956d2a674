//! The ids of the declarations that every signature starts with.

use super::term::GlobalId;

pub const UNIT_TYPE: GlobalId = GlobalId(0);
pub const UNIT: GlobalId = GlobalId(1);
pub const BOOL: GlobalId = GlobalId(2);
pub const TRUE: GlobalId = GlobalId(3);
pub const FALSE: GlobalId = GlobalId(4);
pub const NAT: GlobalId = GlobalId(5);
pub const ZERO: GlobalId = GlobalId(6);
pub const SUCC: GlobalId = GlobalId(7);
/// Stands for `(x : A) ** B` in matches and projections.
pub const PAIR_TYPE: GlobalId = GlobalId(8);
pub const PAIR: GlobalId = GlobalId(9);
/// Stands for `a = b` in matches.
pub const EQUAL: GlobalId = GlobalId(10);
pub const REFL: GlobalId = GlobalId(11);
pub const STRING: GlobalId = GlobalId(12);
pub const SHOW_NAT: GlobalId = GlobalId(13);
pub const IS_NUMERAL: GlobalId = GlobalId(14);
pub const NUMERAL_VALUE: GlobalId = GlobalId(15);
pub const FUNEXT: GlobalId = GlobalId(16);
pub const HOMEXT: GlobalId = GlobalId(17);
pub const HOM_BIND: GlobalId = GlobalId(18);
pub const HOM_UNPACK: GlobalId = GlobalId(19);
pub const DIV_ADD_MOD: GlobalId = GlobalId(20);
pub const MOD_SUCC_LE: GlobalId = GlobalId(21);
pub const SIZE: GlobalId = GlobalId(22);
pub const CODE_AT: GlobalId = GlobalId(23);
pub const OF_CODE: GlobalId = GlobalId(24);
pub const COUNT: u32 = 25;

/// These types have their own syntax, and no term may name them.
pub const HIDDEN: [GlobalId; 2] = [PAIR_TYPE, EQUAL];
