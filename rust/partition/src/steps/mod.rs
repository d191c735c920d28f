//! The combinatorial steps of the methods that solve linear programs in CBC.
