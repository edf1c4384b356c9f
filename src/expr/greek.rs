//! The Greek letters that people type either as such or spelt out, as LaTeX spells them.

#[rustfmt::skip]
const LETTERS: [(&str, char); 33] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'),
    ("eta", 'η'), ("theta", 'θ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'),
    ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'), ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'),
    ("upsilon", 'υ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'), ("Gamma", 'Γ'),
    ("Delta", 'Δ'), ("Theta", 'Θ'), ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Pi", 'Π'), ("Sigma", 'Σ'),
    ("Phi", 'Φ'), ("Psi", 'Ψ'), ("Omega", 'Ω'),
];

/// `ν` for "nu".
pub(crate) fn greek_letter(spelling: &str) -> Option<char> {
    LETTERS
        .into_iter()
        .find_map(|(own, letter)| (own == spelling).then_some(letter))
}

/// "nu" for `ν`.
pub(crate) fn greek_spelling(letter: char) -> Option<&'static str> {
    LETTERS
        .into_iter()
        .find_map(|(spelling, own)| (own == letter).then_some(spelling))
}
