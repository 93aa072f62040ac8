"""Patient profiles: all the data of one subject on one page, with the changes in colour."""
