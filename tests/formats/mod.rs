//! What other programs export, read with no flags. All of the data is made up.

mod columns;
mod databases;
mod fixture;
mod no_values;
mod recorded;
mod showing;
mod tables;
mod times;
mod workbooks;
