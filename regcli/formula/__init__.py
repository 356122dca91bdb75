"""R's formula language: text → syntax tree → terms → a frozen design → blocks of the model matrix."""
