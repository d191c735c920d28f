//! Maximum weight clique with weights of any sign, and QUBO.
