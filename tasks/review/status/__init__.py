"""Review status: which records each reviewer has reviewed, and which are pending."""
