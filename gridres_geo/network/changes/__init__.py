"""What-if changes to a network: lines buried, renewed or trimmed, and new ties."""
