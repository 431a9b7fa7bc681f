"""Word lists, the language-model prior and word prediction."""
